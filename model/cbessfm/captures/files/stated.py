"""What a file states about its samples: their scale, origin and times."""

import dataclasses
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.captures.files.entries import Entry, Setting
from cbessfm.captures.files.names import meaning_of, split_unit
from cbessfm.captures.stated_rate import TOLERANCE, StatedRate
from cbessfm.design import InputError, Notice

_LABELS = {
    "interval": "dt xinc xincr xincrement tinc increment sampleinterval samplinginterval "
    "sampleperiod samplingperiod horizinterval horizontalinterval",
    "rate": "fs fsamp srate samplerate samplingrate samplefrequency samplingfrequency",
    "start": "t0 xorg xorigin xzero",
    "step": "yinc yincrement ymult verticalgain scalefactor scale",
    "origin": "yorg yorigin yzero addoffset offset",
    "negated origin": "verticaloffset",  # LeCroy
    "zero code": "yreference yref yoff",
}
_QUANTITIES = {label: quantity for quantity, text in _LABELS.items() for label in text.split()}
_TIME_NAME = re.compile(r"t|x(.?(data|axis|values))?|.*time.*", re.IGNORECASE)
_HEADER_GROUPS = ("info", "header", "meta", "metadata", "preamble")
_LOWEST_RATE_HZ = 1e6  # a lower one is in a unit that the file does not give


def quantity_of(label: str) -> str | None:
    """Returns the quantity that a label names, or None if it is not one that is read."""
    keys = (re.sub(r"[\W_]", "", text.lower()) for text in (label, split_unit(label)[0]))
    return next((_QUANTITIES[key] for key in keys if key in _QUANTITIES), None)


def setting(label: str, value: Any, quantity: str | None = None) -> dict[str, Setting]:
    """Returns {quantity: setting} for a known quantity with 1, 2 or 4 finite values, else {}."""
    quantity = quantity or quantity_of(label)
    if quantity is None:
        return {}
    try:
        values = np.asarray(value, float).ravel() * split_unit(label)[1]
    except (TypeError, ValueError):
        return {}
    is_sound = values.size in (1, 2, 4) and np.isfinite(values).all()
    return {quantity: Setting(label, values)} if is_sound else {}


def in_context(entries: Sequence[Entry]) -> list[Entry]:
    """Attaches to each entry of a file the settings and times that stand beside or above it."""
    settings: dict[tuple[str, ...], dict[str, Setting]] = defaultdict(dict)
    for entry in entries:
        group, leaf = _place(entry)
        if entry.kind == "real" and math.prod(entry.shape) <= 4 and quantity_of(leaf):
            is_header = group and group[-1].lower() in _HEADER_GROUPS
            settings[group[:-1] if is_header else group] |= setting(leaf, entry.load())
    columns = [column for entry in entries for column in _columns(entry)]
    axes = [entry for entry in columns if _is_time_axis(entry)]
    described = []
    for entry in columns:
        group = _place(entry)[0]
        stated = overlaid([*(settings[group[:n]] for n in range(len(group) + 1)), entry.stated])
        near = [a for a in axes if a.length == entry.length and _place(a)[0] in (group, ())]
        # A table may have a time column before each channel.
        near = [a for a in near if (a.number or 0) <= (entry.number or 0)][::-1] or near
        times = entry.times or next(iter(near), None)
        described.append(dataclasses.replace(entry, stated=stated, times=times))
    return described


def overlaid(scopes: Iterable[dict[str, Setting]]) -> dict[str, Setting]:
    """Merges settings from the outermost scope inwards, so that the nearest wins.

    An interval near the samples also wins over a rate further out, which may be a generator's.
    """
    merged: dict[str, Setting] = {}
    for scope in scopes:
        if "interval" in scope:
            merged.pop("rate", None)
        merged |= scope
    return merged


def _is_time_axis(entry: Entry) -> bool:
    is_named = entry.number or _TIME_NAME.fullmatch(split_unit(_place(entry)[1])[0])
    # A column that rises in ones is an index, not a time.
    return bool(is_named and entry.is_time and np.any(np.diff(entry.rows()) != 1))


def _place(entry: Entry) -> tuple[tuple[str, ...], str]:
    """Returns the group of an entry, and its name in that group."""
    *group, leaf = [entry.name] if entry.number else entry.name.split("/")
    if group and leaf.isdigit():  # MATLAB 7.3 keeps a struct array field by field
        group[-1], leaf = leaf, group[-1]
    return tuple(group), leaf


def _columns(entry: Entry) -> Iterator[Entry]:
    """Yields the entry itself, or each of its rails if it is a matrix that starts with times."""
    width = entry.rails if entry.kind == "real" and len(entry.shape) == 2 else 0
    if width in (2, 3, 5, 6, 8) and (times := entry.rail(1)).is_time:
        yield from (dataclasses.replace(entry.rail(n + 1), times=times) for n in range(width))
    else:
        yield entry


def in_one_unit(parts: Sequence[Entry], rows: Sequence[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    """Yields each part's rows in a common unit, scaling converter codes as the file states."""
    units = [_unit(part) for part in parts]
    for part, values, unit in zip(parts, rows, units, strict=True):
        step = _value(part, "step", 0)
        # Only whole numbers are scaled, as instruments also state the scale of scaled values.
        if np.all(step) and part.kind == "real" and np.array_equal(values, np.rint(values)):
            zero = _value(part, "zero code", 0)
            zero = np.where(zero == 1, 0, zero)  # Infiniium writes 1, and counts from 0
            origin = _value(part, "origin", 0) - _value(part, "negated origin", 0)
            yield (values.astype(float) - zero) * step + origin
        else:
            yield values if len(set(units)) == 1 else values * unit


def _unit(entry: Entry) -> float:
    return float(_value(entry, "unit", split_unit(entry.name)[1]))


def _value(entry: Entry, quantity: str, default: float) -> Any:
    """Returns the entry's value of a setting, which may have one value or one for each rail."""
    if quantity not in entry.stated:
        return default
    label, values = entry.stated[quantity]
    if values.min() == values.max():
        return values[0]
    if len(values) == entry.rails:
        return values[:, None]
    meaning = meaning_of(entry.name, is_one_rail=True)
    if len(values) != 4 or meaning.polarisation is None or meaning.quadrature is None:
        raise InputError(f"{label} has {len(values)} values: which is that of {entry}?")
    return values[2 * meaning.polarisation + meaning.quadrature]


def sample_rate(parts: Sequence[Entry]) -> StatedRate | None:
    """Returns the rate that the parts share, with a notice if they start at different times."""
    clocks = [(part, *clock) for part in parts if (clock := _clock(part))]
    if not clocks:
        return None
    first, rate, start_s = clocks[0]
    for part, other, other_start_s in clocks:
        if not math.isclose(other.hz, rate.hz, rel_tol=TOLERANCE):
            raise InputError(
                f"the sample rates differ: {rate.hz / 1e9:g} GSa/s for {first.name} "
                f"({rate.source}), and {other.hz / 1e9:g} GSa/s for {part.name}"
            )
        if abs(lag := (other_start_s - start_s) * rate.hz) > 0.05:
            _notice(
                f"by its times, {part.name} starts {lag:.3g} samples after {first.name}; "
                "the rails are taken as they stand, without that shift"
            )
    return rate


def _clock(entry: Entry) -> tuple[StatedRate, float] | None:
    """Returns the entry's sample rate, and the time of its first sample in seconds."""
    if entry.times:
        times_s = entry.times.rows()[0].astype(float) * _unit(entry.times)
        steps_s = np.diff(times_s)
        span_s = times_s[-1] - times_s[0]
        error_s = np.abs(times_s - np.linspace(times_s[0], times_s[-1], len(times_s))).max()
        name = f"column {entry.times.number}" if entry.times.number else entry.times.name
        jumps = np.abs(steps_s - np.median(steps_s))
        # Times that repeat were rounded too coarsely to show a jump.
        if steps_s.all() and jumps.max() > 0.9 * np.median(steps_s):
            _notice(
                f"the times in {name} jump after sample {jumps.argmax()}, as between segments or "
                "at a lost row; the samples are taken as one even recording"
            )
        elif len(steps_s) > _LOWEST_RATE_HZ * span_s and error_s < TOLERANCE * span_s:
            hz = _rounded(len(steps_s) / span_s, 2 * error_s / span_s)
            return StatedRate(hz, f"the times in {name}"), times_s[0]
    rates = list(_stated_rates(entry))
    if not rates:
        return None
    for other in rates[1:]:
        # Tektronix counts I and Q as two samples in the interval of a complex recording.
        ratios = (1, 2) if entry.kind == "complex" else (1,)
        if not any(math.isclose(other.hz, r * rates[0].hz, rel_tol=TOLERANCE) for r in ratios):
            _notice(
                f"taking {rates[0].hz / 1e9:g} GSa/s from {rates[0].source}, although "
                f"{other.source} gives {other.hz / 1e9:g} GSa/s"
            )
    return rates[0], float(np.max(_value(entry, "start", math.nan)))


def _stated_rates(entry: Entry) -> Iterator[StatedRate]:
    """Gives the sample rates that the entry's settings state, the most trusted first."""
    for quantity, power in (("rate", 1), ("interval", -1), ("spacing", -1)):
        value = float(np.max(_value(entry, quantity, 0)))
        if value > 0 and (hz := value**power) > _LOWEST_RATE_HZ:
            # Instruments keep the interval in single precision.
            yield StatedRate(_rounded(hz, 1e-7), entry.stated[quantity].label)


def _rounded(value: float, uncertainty: float) -> float:
    """Returns the number with the fewest digits within a relative uncertainty of `value`."""
    shortened = (float(f"{value:.{digits}e}") for digits in range(17))
    return next(n for n in shortened if math.isclose(n, value, rel_tol=uncertainty + 1e-12))


def _notice(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=3)
