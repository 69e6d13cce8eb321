"""Finds the files of a capture from a path, a folder, a pattern, or a list of those."""

import glob
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from cbessfm.captures.files.names import is_rail, meaning_of
from cbessfm.design import InputError, Notice

CapturePaths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

BINARY_SUFFIXES = (".npz", ".npy", ".mat", ".h5", ".hdf5")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_SIGMF_META, _SIGMF_DATA = ".sigmf-meta", ".sigmf-data"
_SUFFIXES = (*BINARY_SUFFIXES, *_TEXT_SUFFIXES, _SIGMF_META, ".sigmf")
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")


def name_of(source: CapturePaths) -> str:
    """Names a capture for use in titles."""
    return ", ".join(path.name or str(path) for path in _given(source))


def files_of(source: CapturePaths, role: str = "rx") -> list[Path]:
    """Lists the files to open for the `role` "rx" or "tx", each once."""
    files = []
    for path in _given(source):
        if os.path.isdir(path):
            files += _in_folder(path, role)
        elif not os.path.exists(path) and glob.escape(str(path)) != str(path):
            files += sorted(map(Path, glob.glob(str(path)))) or [path]
        else:
            files.append(path)
    described = (p.with_suffix(_SIGMF_META) if p.suffix == _SIGMF_DATA else p for p in files)
    return list(dict.fromkeys(described))


def files_read(source: CapturePaths, role: str = "rx") -> list[Path]:
    """Lists every file that reading the capture may open."""
    files = files_of(source, role)
    files += other_rails(files[0])
    return files + [path.with_suffix(_SIGMF_DATA) for path in files if path.suffix == _SIGMF_META]


def other_rails(path: Path) -> list[Path]:
    """Lists `path` and the files named like it but for the rail, or none if a rail is missing."""
    if not is_rail(_unpacked(path).stem):
        return []
    beside = path.parent.glob(f"*{glob.escape(path.suffix)}")
    return next((files for files in _rail_sets(beside) if path in files), [])


def labels(files: Sequence[Path]) -> list[str]:
    """Gives each file a name that tells it from the others."""
    root = os.path.commonpath([path.absolute().parent for path in files])
    relative = [path.absolute().relative_to(root) for path in files]
    short = [_unpacked(path).with_suffix("") for path in relative]
    return [path.as_posix() for path in (short if len(set(short)) == len(short) else relative)]


def _given(source: CapturePaths) -> list[Path]:
    given = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not given or "" in given:  # `Path` would take "" for the current folder
        raise InputError("the capture's name, or its list of files, is empty")
    return [Path(path) for path in given]


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in _PACKED_SUFFIXES else path


def _in_folder(folder: Path, role: str) -> list[Path]:
    """Picks the folder's one set of rails and its files of symbols, or else all its captures."""
    files = [
        path
        for path in sorted(folder.glob("[!.]*"))
        if _unpacked(path).suffix.lower() in _SUFFIXES and path.is_file()
    ]
    if not files:
        raise InputError(f"the folder {folder} has no file that ends in {', '.join(_SUFFIXES)}")
    symbols = [path for path in files if meaning_of(_unpacked(path).stem).role == "tx"]
    if role == "tx":
        return symbols or files
    sets = _rail_sets(path for path in files if path not in symbols)
    if len(sets) > 1:
        raise InputError(
            f"the folder {folder} holds {len(sets)} captures: name a file of one, "
            f"such as {sets[0][0]}"
        )
    chosen = [*sets[0], *symbols] if sets else files
    if len(chosen) < len(files):
        warnings.warn(f"of the files in {folder}, reading {name_of(chosen)}", Notice, stacklevel=2)
    return chosen


def _rail_sets(files: Iterable[Path]) -> list[list[Path]]:
    families: dict[tuple[Any, ...], dict[tuple[int, int], Path]] = defaultdict(dict)
    for path in sorted(files):
        plain = _unpacked(path)
        name = meaning_of(plain.stem, is_one_rail=True)
        if name.polarisation is not None and not path.name.startswith("."):
            size = 2 if name.quadrature is None else 4
            families[size, name.family, plain.suffix][name.polarisation, name.quadrature or 0] = (
                path
            )
    return [
        [rails[place] for place in sorted(rails)]
        for (size, *_), rails in families.items()
        if len(rails) == size
    ]
