"""SigMF recordings, archives and collections, through the library of the format's makers."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cbessfm.captures.files.entries import Entry
from cbessfm.captures.files.stated import setting
from cbessfm.design import InputError
from cbessfm.support.extras import require_extra


@contextmanager
def open_sigmf(path: Path) -> Iterator[list[Entry]]:
    """An entry for each recording, with a rail or a polarisation in each of its channels."""
    require_extra("sigmf", "sigmf")
    from sigmf import sigmffile

    found = sigmffile.fromfile(str(path))
    if isinstance(found, sigmffile.SigMFCollection):
        streams = enumerate(found.get_stream_names(), start=1)
        yield [_entry(name, found.get_SigMFFile(name), number) for number, name in streams]
    else:
        yield [_entry("samples", found, None)]


def _entry(name: str, recording: Any, number: int | None) -> Entry:
    if recording.shape is None:
        raise InputError("its samples, the file .sigmf-data of the same name, are missing")
    if any(capture.get("core:header_bytes") for capture in recording.get_captures()):
        raise InputError("recordings with core:header_bytes among their samples are not read")

    def load() -> np.ndarray[Any, Any]:
        samples = recording[:]
        return np.array(samples, samples.dtype.newbyteorder("="))

    kind = "complex" if recording.is_complex_data else "real"
    rate = setting("sample_rate", recording.get_global_field("core:sample_rate"))
    return Entry(name, tuple(recording.shape), kind, load, number, stated=rate)
