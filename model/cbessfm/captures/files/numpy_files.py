"""`.npy` and `.npz`. Pickles are listed but never loaded."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from cbessfm.captures.files.entries import Entry, entries_of
from cbessfm.signals.limits import check_samples


@contextmanager
def open_npy(path: Path) -> Iterator[list[Entry]]:
    yield list(_entries("array", lambda: path.open("rb"), path.stat().st_size))


@contextmanager
def open_npz(path: Path) -> Iterator[list[Entry]]:
    with zipfile.ZipFile(path) as archive:
        yield [
            entry
            for member in archive.infolist()
            if member.filename.endswith(".npy")
            for entry in _entries(
                member.filename.removesuffix(".npy"),
                partial(archive.open, member),
                member.file_size,
            )
        ]


def _entries(name: str, opener: Callable[[], IO[bytes]], size_bytes: int) -> Iterator[Entry]:
    with opener() as file:
        is_first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        needed_bytes = file.tell() + math.prod(shape) * dtype.itemsize
    if needed_bytes > size_bytes and not dtype.hasobject:
        check_samples(max(shape, default=1), name)
        raise EOFError(f"{name} needs {needed_bytes} bytes and has {size_bytes}")

    def load() -> np.ndarray[Any, Any]:
        with opener() as file:
            return npy.read_array(file, allow_pickle=False)

    return entries_of(name, shape, dtype, load)
