"""Tells a file's format by its contents, since a suffix can mislead: a `.mat` may be HDF5."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from cbessfm.captures.files.entries import Entry
from cbessfm.captures.files.hdf5 import open_hdf5
from cbessfm.captures.files.numpy_files import open_npy, open_npz
from cbessfm.captures.files.paths import BINARY_SUFFIXES
from cbessfm.captures.files.sigmf_files import open_sigmf
from cbessfm.captures.files.table import open_table
from cbessfm.design import InputError
from cbessfm.signals.limits import MAX_TABLE_BYTES

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_DECOMPRESSORS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def open_file(path: Path, decimal: str) -> AbstractContextManager[list[Entry]]:
    """Opens a file and lists its entries. `decimal` is the value of `capture.decimal`."""
    if path.exists() and not path.is_file():
        raise InputError("it is a folder" if path.is_dir() else "it is not a regular file")
    with path.open("rb") as file:
        start = file.read(4096 + len(_HDF5_SIGNATURE))
    suffix = path.suffix.lower()
    if not start:
        raise InputError("the file is empty")
    if suffix.startswith(".sigmf") or path.stem.endswith(".sigmf"):
        return open_sigmf(path)
    for signature, decompress in _DECOMPRESSORS.items():
        if start.startswith(signature):
            return _open_packed(decompress(path), path.stem, decimal)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if suffix in (".xlsx", ".ods"):
            raise InputError("spreadsheets are not read: save it as CSV")
        return _open_zip(path, decimal)
    if start.startswith(b"\x93NUMPY"):
        return open_npy(path)
    if any(start.startswith(_HDF5_SIGNATURE, offset) for offset in (0, 512, 1024, 2048, 4096)):
        return open_hdf5(path)
    if start[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        from cbessfm.captures.files.matlab import open_mat  # scipy.io is slow to import

        return open_mat(path)
    if start[0] == 0x80 and start[1:2] in (b"\2", b"\3", b"\4", b"\5"):
        raise InputError("it is a pickle; those are never loaded, as they can run code")
    if suffix in BINARY_SUFFIXES:
        hint = " (in MATLAB or Octave, save with -v7)" if suffix == ".mat" else ""
        raise InputError(f"it is cut off, or not a {path.suffix} file{hint}")
    return open_table(path, decimal)


def _open_zip(path: Path, decimal: str) -> AbstractContextManager[list[Entry]]:
    with zipfile.ZipFile(path) as archive:
        # macOS adds a hidden file beside each one.
        names = [n for n in archive.namelist() if n[-1:] != "/" and Path(n).name[:1] != "."]
        if not names or any(name.endswith(".npy") for name in names):
            return open_npz(path)
        if len(names) > 1:
            raise InputError(f"it is an archive of {len(names)} files: unpack it, and name those")
        return _open_packed(archive.open(names[0]), names[0], decimal)


@contextmanager
def _open_packed(packed: Any, name: str, decimal: str) -> Iterator[list[Entry]]:
    with packed, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"unpacked{Path(name).suffix}")
        with path.open("wb") as file:
            while chunk := packed.read(1 << 20):
                if file.tell() > MAX_TABLE_BYTES:
                    raise InputError(f"it unpacks to over {MAX_TABLE_BYTES >> 30} GiB")
                file.write(chunk)
        with open_file(path, decimal) as entries:
            yield entries
