"""HDF5, and MATLAB's version 7.3 on top of it."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cbessfm.captures.files.entries import MAX_CELLS, Entry, Setting, entries_of, unreadable
from cbessfm.captures.files.stated import overlaid, quantity_of, setting
from cbessfm.support.extras import require_extra

_SPACING = "Spacing"


@contextmanager
def open_hdf5(path: Path) -> Iterator[list[Entry]]:
    """Lists an entry for each name that leads to a dataset, through groups, links and cells."""
    require_extra("h5py", "hdf5")
    import h5py

    # Kept by dataset, so that one reached through a link also gets its own group's settings.
    settings: dict[Any, dict[str, Setting]] = defaultdict(dict)

    def walk(name: str, node: Any, above: tuple[Any, ...]) -> Iterator[Entry]:
        if node is None:
            yield unreadable(name, "a link that leads nowhere")
        elif "MATLAB_object_decode" in node.attrs:
            yield unreadable(name, "a MATLAB object")
        elif node in above:
            return
        elif isinstance(node, h5py.Group):
            # MATLAB keeps the contents of cells under #refs#.
            for key in (key for key in node if not str(key).startswith("#")):
                yield from walk(f"{name}/{key}".lstrip("/"), node.get(key), (*above, node))
        elif not isinstance(node, h5py.Dataset) or node.shape is None:
            return
        elif h5py.check_ref_dtype(node.dtype) is None:
            settings[node.id] |= overlaid(map(_attributes, (*above, node)))
            for entry in _entries(name, node):
                content = (node.id, entry.name.removeprefix(name))
                yield dataclasses.replace(entry, stated=settings[node.id], content=content)
        elif node.size <= MAX_CELLS:
            for number, reference in enumerate(np.ravel(node[()]), start=1):
                if reference:
                    yield from walk(f"{name}/{number}", node.file[reference], (*above, node))

    with h5py.File(path, "r", locking=False) as file:
        yield list(walk("", file["/"], ()))


def _attributes(holder: Any) -> dict[str, Setting]:
    found = _spacing(holder)
    for label in filter(quantity_of, holder.attrs):
        found |= setting(label, holder.attrs[label])
    return found


def _spacing(holder: Any) -> dict[str, Setting]:
    """Reads the sample interval as Tektronix names it. In other formats the word is too vague."""
    if _SPACING in holder.attrs:
        return setting(_SPACING, holder.attrs[_SPACING], "spacing")
    dataset = holder.get(_SPACING) if isinstance(holder, Mapping) else None
    if dataset is not None and getattr(dataset, "size", None) == 1:
        return setting(_SPACING, dataset[()], "spacing")
    return {}


def _entries(name: str, dataset: Any) -> Iterator[Entry]:
    # MATLAB stores text as integers, and an empty array as the list of its sizes.
    is_text = dataset.dtype.hasobject or dataset.attrs.get("MATLAB_class") in (b"char", "char")
    shape = (0,) if dataset.attrs.get("MATLAB_empty") else dataset.shape
    dtype = np.dtype(str) if is_text else dataset.dtype
    return entries_of(name, shape, dtype, lambda: np.asarray(dataset[()]))
