"""Reads a capture from any of the supported files, or says what is wrong with it."""

import json
import os
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design, InputError, Notice
from cbessfm.design.keys import AUTO
from cbessfm.design.versions import check_version
from cbessfm.link.capture import FORMAT_VERSION, SETTINGS_NAME, VERSION_NAME, RawCapture
from cbessfm.link.files import selection
from cbessfm.link.files.entries import Entry, join
from cbessfm.link.files.hdf5 import open_hdf5
from cbessfm.link.files.numpy_files import open_npy, open_npz
from cbessfm.link.files.table import open_table
from cbessfm.link.limits import check_samples
from cbessfm.link.signals import RAILS, Samples

BUNDLED_FOLDER = Path(__file__).parent / "captures"

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_BINARY_SUFFIXES = (".npz", ".npy", ".mat", ".h5", ".hdf5")
_NO_SYMBOLS = "none"


def read_capture(
    design: Design,
    path: str | os.PathLike[str] | None = None,
    tx_path: str | os.PathLike[str] | None = None,
) -> RawCapture:
    """The samples and symbols as they are stored; without `path`, the preset's own capture."""
    if path is None:
        if design.preset is None:
            raise InputError("name a capture after the design: only presets bring their own")
        path = BUNDLED_FOLDER / f"{design.preset}.npz"
    settings, tx = design.capture, None
    with _opened(Path(path), settings.decimal) as entries:
        simulated_with = _simulated_with(entries)
        signal = selection.select(entries, "rx", settings.rx, required=True)
        assert signal is not None
        rx = _load(signal, "rx", settings.rx == AUTO)
        if tx_path is None:
            tx = _symbols(design, entries, signal.parts)
    if tx_path is not None:
        with _opened(Path(tx_path), settings.decimal) as entries:
            _simulated_with(entries)
            tx = _symbols(design, entries, ())
    return RawCapture(rx, tx, simulated_with)


def _symbols(design: Design, entries: list[Entry], taken: tuple[Entry, ...]) -> Samples | None:
    """The symbols among the entries that are not `taken`; in a file of their own they must be."""
    wanted = design.capture.tx
    if wanted == _NO_SYMBOLS:
        return None
    others = [entry for entry in entries if entry not in taken]
    signal = selection.select(others, "tx", wanted, required=not taken)
    if signal is not None:
        return _load(signal, "tx", wanted == AUTO)
    if unnamed := selection.unnamed_signals(others):
        warnings.warn(
            f"nothing in the capture is named as the sent symbols; if they are "
            f"{selection.listing(unnamed, ' or ')}, say so with capture.tx",
            Notice,
            stacklevel=3,
        )
    return None


@contextmanager
def _opened(path: Path, decimal: str) -> Iterator[list[Entry]]:
    """The file's entries. Whatever goes wrong while they are read is put down to the file."""
    try:
        with _reader(path, decimal) as entries:
            yield entries
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (MemoryError, Warning):
        raise
    except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except Exception as error:  # the libraries raise all kinds on a damaged file
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"{path} is cut off or damaged: {cause}") from None


def _reader(path: Path, decimal: str) -> AbstractContextManager[list[Entry]]:
    """Chosen by the contents, as suffixes lie: a `.mat` may be HDF5."""
    if path.exists() and not path.is_file():
        raise InputError("it is a folder" if path.is_dir() else "it is not a regular file")
    with path.open("rb") as file:
        start = file.read(4096 + len(_HDF5_SIGNATURE))
    if not start:
        raise InputError("the file is empty")
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if path.suffix.lower() in (".xlsx", ".ods"):
            raise InputError("spreadsheets are not read: save it as CSV")
        return open_npz(path)
    if start.startswith(b"\x93NUMPY"):
        return open_npy(path)
    if any(start.startswith(_HDF5_SIGNATURE, offset) for offset in (0, 512, 1024, 2048, 4096)):
        return open_hdf5(path)
    if start[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        from cbessfm.link.files.matlab import open_mat  # scipy.io is slow to import

        return open_mat(path)
    if start[0] == 0x80 and start[1:2] in (b"\2", b"\3", b"\4", b"\5"):
        raise InputError("it is a pickle; those are never loaded, as they can run code")
    if path.suffix.lower() in _BINARY_SUFFIXES:
        hint = " (in MATLAB or Octave, save with -v7)" if path.suffix.lower() == ".mat" else ""
        raise InputError(f"it is cut off, or not a {path.suffix} file{hint}")
    return open_table(path, decimal)


def _simulated_with(entries: list[Entry]) -> dict[str, Any]:
    """What `simulate` recorded, after a check of the format's version."""
    named = {entry.name: entry for entry in entries}
    if (entry := named.get(VERSION_NAME)) is None:
        return {}
    version = entry.load().item() if entry.kind == "real" and not entry.shape else str(entry)
    if isinstance(version, float) and version.is_integer():  # as MATLAB saves it again
        version = int(version)
    check_version("the capture", version, FORMAT_VERSION)
    if (entry := named.get(SETTINGS_NAME)) is None or entry.shape:
        return {}
    return dict(json.loads(entry.load().item()))


def _load(signal: selection.Signal, role: str, is_automatic: bool) -> Samples:
    for part in signal.parts:
        check_samples(part.length, part.name)
    if len({part.length for part in signal.parts}) > 1:
        raise InputError(
            f"the lengths differ, as in a file that is cut off: {selection.listing(signal.parts)}"
        )
    if is_automatic:
        selection.warn_of_guessed_order(signal, role)
    rows = [row for part in signal.parts for row in _finite_rows(part)]
    if not any(row.any() for row in rows):
        raise InputError(f"{signal} is all zeros")
    if signal.is_split_by_quadrature:
        rows = [rows[0], rows[2], rows[1], rows[3]]
    pairs, polarisations = iter(rows), []
    for row in pairs:
        if not np.iscomplexobj(row):
            row = _centred(row, next(pairs), role)
        elif role == "tx":
            row = _centred(row.real, row.imag, role)
        polarisations.append(row)
    samples = np.stack(polarisations)
    peak = max(float(np.abs(rail).max()) for rail in (samples.real, samples.imag))
    # Powers of such values would leave the range of a float.
    return samples if 1e-12 < peak < 1e12 else samples.astype(np.complex128) / peak


def _finite_rows(entry: Entry) -> NDArray[Any]:
    rows = entry.rows()
    is_finite = np.isfinite(rows)
    if not is_finite.all():
        sample = int(is_finite.all(axis=0).argmin())
        rail = int(is_finite[:, sample].argmin())
        what = "NaN" if np.isnan(rows[rail, sample]) else "infinity"
        of_rail = "" if len(rows) == 1 else f" of {('XY' if len(rows) == 2 else RAILS)[rail]}"
        line = f" ({entry.locate(sample)})" if entry.locate else ""
        raise InputError(
            f"{entry.name} holds {what} at sample {sample}{of_rail}, counted from 0{line}"
        )
    return rows


def _centred(real: NDArray[Any], imaginary: NDArray[Any], role: str) -> Samples:
    """Two rails as one complex signal, less an offset such as that of unsigned codes."""
    joined = join(real, imaginary)
    for rail in (joined.real, joined.imag):
        middle, half_range = rail.max() / 2 + rail.min() / 2, rail.max() / 2 - rail.min() / 2
        if half_range == 0:
            continue
        scaled = (rail - middle) / half_range
        offset = middle + half_range * scaled.mean(dtype=np.float64)
        # Less than this may be the mean of a short pattern.
        is_large = abs(offset) > half_range * scaled.std() * max(8 / np.sqrt(len(rail)), 1)
        # The mean of bits as symbols only equals their standard deviation.
        if is_large or (role == "tx" and rail.min() == 0):
            # A constellation is symmetric, so its middle is exact where its mean is not.
            rail -= middle if role == "tx" else offset
            warnings.warn(f"removed a DC offset from the rails of {role}", Notice, stacklevel=2)
    return joined
