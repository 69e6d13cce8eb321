"""SigMF recordings, archives and collections, through the library of the format's makers."""

import hashlib
import io
import json
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cbessfm.captures.files.entries import Entry
from cbessfm.captures.files.stated import setting
from cbessfm.design import InputError
from cbessfm.support.extras import require_extra

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_HEADER, _TRAILER = "core:header_bytes", "core:trailing_bytes"


@contextmanager
def open_sigmf(path: Path) -> Iterator[list[Entry]]:
    """Gives an entry for each recording, with a rail or a polarisation in each of its channels."""
    require_extra("sigmf", "sigmf")
    from sigmf import sigmffile

    if path.suffix == ".sigmf-collection":
        streams = enumerate(sigmffile.fromfile(str(path)).get_stream_names(), start=1)
        yield [_entry(name, path.parent / f"{name}{_META}", number) for number, name in streams]
    else:
        yield [_entry("samples", path, None)]


def _entry(name: str, path: Path, number: int | None) -> Entry:
    recording = _recording(path)
    if recording.shape is None:
        raise InputError(f"its samples, the file {_DATA} of the same name, are missing")

    def load() -> np.ndarray[Any, Any]:
        samples = recording[:]
        return np.array(samples, samples.dtype.newbyteorder("="))

    kind = "complex" if recording.is_complex_data else "real"
    rate = setting("sample_rate", recording.get_global_field("core:sample_rate"))
    return Entry(name, tuple(recording.shape), kind, load, number, stated=rate)


def _recording(path: Path) -> Any:
    """Opens one recording. The library would take some of the bytes of its headers for samples."""
    from sigmf import sigmffile

    metadata = json.loads(_read_part(path, _META))
    fields, segments = metadata["global"], metadata.get("captures", [])
    if not (fields.get(_TRAILER) or any(segment.get(_HEADER) for segment in segments)):
        return sigmffile.fromfile(str(path))
    stored = _read_part(path, _DATA, fields.get("core:dataset"))
    digest = hashlib.sha512(stored).hexdigest()
    if fields.get("core:sha512", digest).lower() != digest:
        raise ValueError("its samples do not have the checksum core:sha512")
    kept = ("core:datatype", "core:num_channels", "core:sample_rate")
    recording = sigmffile.SigMFFile(global_info={k: fields[k] for k in kept if k in fields})
    sample_bytes = recording.get_sample_size() * fields.get("core:num_channels", 1)
    samples = _without_headers(stored, fields, segments, sample_bytes)
    recording.set_data_file(
        data_buffer=io.BytesIO(samples), size_bytes=len(samples), skip_checksum=True
    )
    return recording


def _without_headers(
    stored: bytes, fields: dict[str, Any], segments: list[dict[str, Any]], sample_bytes: int
) -> bytes:
    """Joins the samples of all segments. A segment's header stands just before its first sample."""
    pieces, place, skipped_bytes = [], 0, 0
    for segment in segments:
        first_sample = max(segment["core:sample_start"] - fields.get("core:offset", 0), 0)
        header_start = skipped_bytes + first_sample * sample_bytes
        pieces.append(stored[place:header_start])
        skipped_bytes += segment.get(_HEADER, 0)
        place = header_start + segment.get(_HEADER, 0)
    end = len(stored) - fields.get(_TRAILER, 0)
    if end < place or (end - place) % sample_bytes:
        raise ValueError(f"its length does not agree with {_HEADER} and {_TRAILER}")
    return b"".join([*pieces, stored[place:end]])


def _read_part(path: Path, suffix: str, own_name: str | None = None) -> bytes:
    """Reads the recording's file with this suffix or name, from beside `path` or inside it."""
    if path.suffix == _META:
        return (path.parent / own_name if own_name else path.with_suffix(suffix)).read_bytes()
    endings = (suffix, own_name or suffix)
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as zipped:
            for name in zipped.namelist():
                if name.endswith(endings):
                    return zipped.read(name)
    else:
        with tarfile.open(path) as archive:
            for member in archive:
                if member.name.endswith(endings) and (file := archive.extractfile(member)):
                    return file.read()
    raise ValueError(f"the archive has no {suffix} file")
