"""MATLAB's `.mat` up to version 7; version 7.3 is HDF5."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import io

from cbessfm.captures.files.entries import MAX_CELLS, Entry, entries_of, unreadable
from cbessfm.signals.limits import check_samples

_HEADER_BYTES, _TAG_BYTES = 128, 8
_MATRIX, _COMPRESSED, _SPARSE, _IS_COMPLEX = 14, 15, 5, 0x800
_PLAIN_CLASSES = range(4, 16)  # text, sparse and numeric arrays
_PLAIN_TYPES = frozenset({*range(1, 8), 9, 12, 13, 16, 17, 18})


@contextmanager
def open_mat(path: Path) -> Iterator[list[Entry]]:
    """Lists the arrays in the file's variables, including struct fields and cell elements."""
    entries: list[Entry] = []
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        order = "<" if header.endswith(b"IM") else ">"
        # Check the tags first: SciPy overlooks some truncated files, and crashes on bad types.
        for kind, start, stop in _elements(file, order, _HEADER_BYTES, path.stat().st_size):
            if kind == _MATRIX:
                _check_matrix(file, order, start, stop)
            file.seek(start - _TAG_BYTES)
            entries += _variable(BytesIO(header + file.read(stop - start + _TAG_BYTES)))
    yield entries


def _variable(file: IO[bytes]) -> Iterator[Entry]:
    """Yields the entries of a file with one variable. SciPy cannot list one that is an object."""
    with suppress(TypeError):
        for name, shape, _ in io.whosmat(file):
            check_samples(max(shape, default=1), name)
    file.seek(0)
    for name, value in io.loadmat(file).items():
        if name == "None" and isinstance(value, io.matlab.MatlabOpaque):
            name = value[0][0].decode()
        if not name.startswith("__"):
            yield from _entries(name, value)


def _elements(file: IO[bytes], order: str, place: int, end: int) -> list[tuple[int, int, int]]:
    """Lists each element from `place` to `end` as its type and the start and stop of its data."""
    elements = []
    while place < end:
        file.seek(place)
        kind, size = struct.unpack(f"{order}II", file.read(_TAG_BYTES).ljust(_TAG_BYTES, b"\0"))
        if kind >> 16:  # a small element, whose data lie in its tag
            kind, size = kind & 0xFFFF, 0
        place += _TAG_BYTES
        if place + size > end:
            raise EOFError("it ends inside a variable")
        elements.append((kind, place, place + size))
        place += size if kind == _COMPRESSED else size + -size % _TAG_BYTES
    return elements


def _check_matrix(file: IO[bytes], order: str, start: int, stop: int) -> None:
    elements = _elements(file, order, start, stop)
    if not elements:
        return
    file.seek(elements[0][1])
    (flags,) = struct.unpack(f"{order}I", file.read(4))
    values = [kind for kind, _, _ in elements[3:]]  # after the flags, the shape and the name
    needed = 3 if flags & 0xFF == _SPARSE else 1
    if flags & _IS_COMPLEX:
        needed += 1
    is_sound = len(values) >= needed and _PLAIN_TYPES.issuperset(values)
    if flags & 0xFF in _PLAIN_CLASSES and not is_sound:
        raise ValueError("a variable's header does not fit its data")
    for kind, inner_start, inner_stop in elements:
        if kind == _MATRIX:
            _check_matrix(file, order, inner_start, inner_stop)


def _entries(name: str, value: Any) -> Iterator[Entry]:
    if not isinstance(value, np.ndarray):  # a sparse matrix
        return
    if isinstance(value, io.matlab.MatlabOpaque | io.matlab.MatlabFunction):
        yield unreadable(name, "a MATLAB object")
        return
    if not value.dtype.hasobject:
        yield from entries_of(name, value.shape, value.dtype, lambda: value)
        return
    for number, element in enumerate(value.ravel(order="F")[:MAX_CELLS], start=1):
        path = name if value.size == 1 else f"{name}/{number}"
        if value.dtype.names is None:
            yield from _entries(path, element)
        for field in value.dtype.names or ():
            yield from _entries(f"{path}/{field}", element[field])
