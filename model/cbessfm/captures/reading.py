"""Reads a capture from one file or several, or says what is wrong with it."""

import dataclasses
import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.captures.files import paths, selection, stated
from cbessfm.captures.files.entries import Entry, join
from cbessfm.captures.files.formats import open_file
from cbessfm.captures.files.names import CERTAIN, is_bare_rail, is_rail
from cbessfm.captures.files.paths import CapturePaths
from cbessfm.captures.raw import FORMAT_VERSION, SETTINGS_NAME, VERSION_NAME, RawCapture
from cbessfm.design import Design, InputError, Notice
from cbessfm.design.keys import AUTO, NONE
from cbessfm.design.versions import check_version
from cbessfm.signals.arrays import RAILS, Samples

BUNDLED_FOLDER = Path(__file__).parent / "bundled"

_SAME_LINK = {"line-rate": "paper", "long-haul": "paper"}  # presets that share a bundled capture


def read_capture(
    design: Design, path: CapturePaths | None = None, tx_path: CapturePaths | None = None
) -> RawCapture:
    """Reads the samples and symbols as they are stored. Without `path`, reads the preset's own.

    Either path may be a file, a folder, a pattern such as `C?Trace.csv`, or a list of those.
    """
    if path is None:
        if design.preset is None:
            raise InputError("name a capture after the design: only presets bring their own")
        path = BUNDLED_FOLDER / f"{_SAME_LINK.get(design.preset, design.preset)}.npz"
    settings, tx = design.capture, None
    with _opened(path, "rx", settings.decimal) as (entries, simulated_with):
        signal = selection.select(entries, "rx", settings.rx, required=True)
        assert signal is not None
        rx = _load(signal, "rx")
        if len(rx) == 1 and settings.rx == AUTO and _may_lack_y(signal, entries):
            _notice(f"taking {signal} for a capture of one polarisation; capture.rx can name two")
        rate = None if settings.ignore_file_rate else stated.sample_rate(signal.parts)
        if tx_path is None:
            tx = _symbols(design, entries, signal.parts)
    if tx_path is not None:
        with _opened(tx_path, "tx", settings.decimal) as (entries, _):
            tx = _symbols(design, entries, ())
    return RawCapture(rx, tx, simulated_with, stated_rate=rate)


def _may_lack_y(signal: selection.Signal, entries: list[Entry]) -> bool:
    """Tells whether one polarisation is named as a part, or has an array like it beside it."""
    first = signal.parts[0]
    alike = [e for e in entries if (e.shape, e.kind) == (first.shape, first.kind) and not e.is_time]
    return is_rail(first.name) or len(alike) > len(signal.parts)


def _symbols(design: Design, entries: list[Entry], taken: tuple[Entry, ...]) -> Samples | None:
    """Loads the symbols from the entries not `taken`. They are required if none is taken."""
    wanted = design.capture.tx
    if wanted == NONE:
        return None
    contents = {part.content for part in taken}
    others = [entry for entry in entries if entry.content not in contents]
    # In a file of several shots, the symbols to suggest are those beside the samples.
    shot = taken[0].name.partition("/")[0] + "/" if taken else ""
    others.sort(key=lambda entry: not entry.name.startswith(shot))
    signal = selection.select(others, "tx", wanted, required=not taken)
    if signal is None:
        if unnamed := [s for s in selection.signals_among(others) if s.may_be_symbols]:
            _notice(
                "nothing in the capture is named as the sent symbols; if they are "
                f"{selection.listing(unnamed, ' or ')}, say so with capture.tx"
            )
        return None
    if wanted == AUTO and taken and signal.certainty < CERTAIN and signal.length >= taken[0].length:
        _notice(
            f"taking {signal} for the sent symbols, though its name and length suit a waveform; "
            "capture.tx or `tx=` chooses others"
        )
    return _load(signal, "tx")


@contextmanager
def _opened(
    source: CapturePaths, role: str, decimal: str
) -> Iterator[tuple[list[Entry], dict[str, Any]]]:
    """Opens a capture's files, and yields their entries and what `simulate` recorded in them."""
    files = paths.files_of(source, role)
    simulated_with: dict[str, Any] = {}
    with ExitStack() as stack:

        def entries_in(path: Path) -> list[Entry]:
            with _blamed(str(path)):
                entries = stack.enter_context(open_file(path, decimal))
                recorded = _simulated_with(entries)
                simulated_with.update(recorded if path == files[0] else {})
                return stated.in_context(entries)

        found = {path: entries_in(path) for path in files}
        entries = found[files[0]]
        rails = paths.other_rails(files[0])
        if set(rails) == set(files) and files not in (rails, sorted(files)):
            _notice(f"the files' names give their order, unless capture.{role} sets another")
        if len(files) == 1 and rails and _is_a_part(entries, len(rails)):
            _notice(f"{files[0].name} is a part of the signal: reading {paths.name_of(rails)}")
            found = {path: found.get(path) or entries_in(path) for path in rails}
        if len(found) > 1:
            entries = _named_by_file(found)
        with _blamed(selection.listing(list(found))):
            yield entries, simulated_with


def _is_a_part(entries: Sequence[Entry], parts: int) -> bool:
    """Tells whether a file's longest arrays hold exactly its share of the four rails."""
    longest = max((entry.length for entry in entries if entry.rails), default=0)
    rails = sum(entry.rails for entry in entries if entry.length == longest and not entry.is_time)
    return rails * parts == 4


def _named_by_file(found: dict[Path, list[Entry]]) -> list[Entry]:
    """Names each entry after its file. A file's only vector counts as a column of one table."""
    entries = []
    labels = paths.labels(list(found))
    for number, (label, own) in enumerate(zip(labels, found.values(), strict=True), start=1):
        vectors = selection.longest_vectors(own)
        for entry in own:
            is_alone = len(own) == 1 or vectors == [entry]
            is_named_inside = is_bare_rail(entry.name) and not is_rail(label)
            name = label if is_alone and not is_named_inside else f"{label}/{entry.name}"
            is_column = is_alone or (entry.number and entry in vectors)
            entries.append(
                dataclasses.replace(entry, name=name, number=number if is_column else None)
            )
    return entries


@contextmanager
def _blamed(files: str) -> Iterator[None]:
    """Turns any error inside the block into an `InputError` that names the files."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{files}: {error}") from None
    except (MemoryError, Warning):
        raise
    except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
        raise InputError(f"cannot read {files}: {error.strerror}") from None
    except Exception as error:  # the libraries raise all kinds on a damaged file
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"{files} is cut off or damaged: {cause}") from None


def _notice(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=3)


def _simulated_with(entries: list[Entry]) -> dict[str, Any]:
    """Checks the format's version, and returns the settings that `simulate` recorded."""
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


def _load(signal: selection.Signal, role: str) -> Samples:
    if len({part.length for part in signal.parts}) > 1:
        raise InputError(
            f"the lengths differ, as in a file that is cut off: {selection.listing(signal.parts)}"
        )
    if signal.is_order_guessed:
        things = "columns" if signal.parts[0].locate else "arrays"
        order = ", ".join(RAILS if len(signal.parts) == 4 else "XY")
        _notice(f"taking the {things} {signal} for {order}; capture.{role} sets their order")
    stored = [_finite_rows(part) for part in signal.parts]
    scaled = stated.in_one_unit(signal.parts, stored) if role == "rx" else stored
    rows = [row for part in scaled for row in part]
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
    # Rescale extreme values, whose powers would leave the range of a float.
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
    """Joins two rails into a complex signal, and removes a large offset, as of unsigned codes."""
    joined = join(real, imaginary)
    for rail in (joined.real, joined.imag):
        middle, half_range = rail.max() / 2 + rail.min() / 2, rail.max() / 2 - rail.min() / 2
        if half_range == 0:
            continue
        scaled = (rail - middle) / half_range
        offset = middle + half_range * scaled.mean(dtype=np.float64)
        # A smaller offset may be just the mean of a short pattern.
        is_large = abs(offset) > half_range * scaled.std() * max(8 / np.sqrt(len(rail)), 1)
        # Symbols stored as 0 and 1 would fail that test, as their mean equals their deviation.
        if is_large or (role == "tx" and rail.min() == 0):
            # A constellation is symmetric, so its middle is exact where its mean is not.
            rail -= middle if role == "tx" else offset
            _notice(f"removed a DC offset from the rails of {role}")
    return joined
