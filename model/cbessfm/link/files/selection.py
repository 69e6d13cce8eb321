"""Picks the arrays that hold the received samples, or the sent symbols, among a file's."""

import dataclasses
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import InputError, Notice
from cbessfm.design.capture import Selection
from cbessfm.design.keys import AUTO
from cbessfm.link.files.entries import Entry
from cbessfm.link.files.names import Meaning, meaning_of
from cbessfm.link.limits import check_samples

_LABELS = {"rx": "the received samples", "tx": "the sent symbols"}
_FORMS = "complex 2 x n or n x 2, or four real rails in the order XI, XQ, YI, YQ"
_MAX_LISTED = 12


@dataclass(frozen=True)
class Signal:
    """Entries that together hold two polarisations, X first."""

    parts: tuple[Entry, ...]
    role: str | None = None
    certainty: int = 0
    is_split_by_quadrature: bool = False  # the real parts of X and Y, then the imaginary ones

    def __str__(self) -> str:
        return ",".join(part.name for part in self.parts)


def select(
    entries: Sequence[Entry], role: str, wanted: Selection, *, required: bool
) -> Signal | None:
    """The signal for the `role` "rx" or "tx"; `wanted` is the value of its design key."""
    if wanted == AUTO:
        return _automatic(entries, role, required)
    if isinstance(wanted, str) and (inside := _inside(entries, wanted)):
        return _automatic(inside, role, True)
    is_one_name = isinstance(wanted, str) and ("," not in wanted or _matches(entries, wanted))
    names = wanted if isinstance(wanted, tuple) else [wanted] if is_one_name else wanted.split(",")
    parts = tuple(_named(entries, role, name.strip()) for name in names)
    if {part.rails * len(parts) for part in parts} != {4}:
        raise _wrong_form(parts, role)
    if len({(part.name, part.number) for part in parts}) < len(parts):
        raise InputError(f"capture.{role} names one array or column twice: {listing(parts)}")
    return Signal(parts)


def listing(things: Sequence[object], separator: str = ", ") -> str:
    more = f" and {len(things) - _MAX_LISTED} more" if len(things) > _MAX_LISTED else ""
    return separator.join(map(str, things[:_MAX_LISTED])) + more or "no arrays"


def _automatic(entries: Sequence[Entry], role: str, required: bool) -> Signal | None:
    signals = _signals(entries)
    candidates = [signal for signal in signals if signal.role == role]
    certainty = max((signal.certainty for signal in candidates), default=0)
    candidates = [signal for signal in candidates if signal.certainty == certainty]
    misfits = [
        entry
        for entry in entries
        if (entry.shape or entry.kind == "pickled" or entry.name.lower() == role)
        and (meaning := meaning_of(entry.name.rpartition("/")[2])).role == role
        and meaning.certainty == 2
        and not any(entry in signal.parts for signal in signals)
    ]
    if misfits and certainty < 2:
        raise _wrong_form(misfits, role)
    if not candidates and not required:
        return None
    unnamed = [signal for signal in signals if signal.role is None]
    if role == "rx" and certainty == 1 and len(candidates) == 1 and unnamed:
        warnings.warn(
            f"taking {candidates[0]} for {_LABELS[role]}, not {listing(unnamed, ' or ')}; "
            "capture.rx chooses",
            Notice,
            stacklevel=2,
        )
    candidates = candidates or unnamed
    if len(candidates) > 1:
        raise InputError(
            f"{_LABELS[role]} could be any of: {listing(candidates, '; ')}. "
            f"Choose with --set 'capture.{role}={candidates[0]}'"
        )
    if not candidates:
        raise _wrong_form(entries, role)
    return candidates[0]


def unnamed_signals(entries: Sequence[Entry]) -> list[Signal]:
    return [signal for signal in _signals(entries) if signal.role is None]


def _wrong_form(entries: Sequence[Entry], role: str) -> InputError:
    if any(entry.kind == "pickled" for entry in entries):
        return InputError(
            f"found {listing(entries)}: pickled objects are never loaded, as they can run code. "
            f"Save {_LABELS[role]} as a plain array"
        )
    return InputError(
        f"found {listing(entries)}, but the shape of {_LABELS[role]} must be {_FORMS}. "
        f"capture.{role} names the arrays or columns to take{_example(entries, role)}"
    )


def _example(entries: Sequence[Entry], role: str) -> str:
    for rails in (1, 2):
        names = [entry.name for entry in entries if entry.rails == rails and len(entry.shape) == 1]
        if len(names) == 4 // rails:
            return f", as in --set 'capture.{role}={','.join(names)}'"
    return ""


def _signals(entries: Sequence[Entry]) -> list[Signal]:
    families: dict[tuple[Any, ...], list[tuple[Meaning, Entry]]] = defaultdict(list)
    signals = []
    for entry in entries:
        meaning = meaning_of(entry.name)
        place = (meaning.polarisation is not None, meaning.quadrature is not None)
        if entry.rails == 4:
            signals.append(Signal((entry,), meaning.role, meaning.certainty))
        elif any(place) and entry.rails * 2 ** sum(place) == 4:
            families[meaning.family, place].append((meaning, entry))
    for (_, place), members in families.items():
        by_place = {(m.polarisation or 0, m.quadrature or 0): entry for m, entry in members}
        parts, first = tuple(by_place[at] for at in sorted(by_place)), members[0][0]
        is_split = not place[0]
        if len(parts) == len(members) == 2 ** sum(place) and not (
            is_split and any(part.kind == "complex" for part in parts)
        ):
            signals.append(Signal(parts, first.role, first.certainty, is_split))
    return signals or _whole_table(entries)


def _whole_table(entries: Sequence[Entry]) -> list[Signal]:
    """A table whose columns, time or an index aside, are just those of one signal."""
    parts = tuple(entry for entry in entries if entry.number and not _is_time(entry))
    if {part.rails * len(parts) for part in parts} != {4}:
        return []
    if any(meaning_of(part.name).role for part in parts):
        return []
    return [Signal(parts)]


def warn_of_guessed_order(signal: Signal, role: str) -> None:
    meanings = [meaning_of(part.name) for part in signal.parts if not part.name.isdigit()]
    are_rails = len(signal.parts) == 4
    is_guessed = any(
        m.polarisation is None or (are_rails and m.quadrature is None) for m in meanings
    )
    if is_guessed and len(signal.parts) > 1 and not signal.is_split_by_quadrature:
        order = "XI, XQ, YI, YQ" if are_rails else "X, Y"
        warnings.warn(
            f"taking the columns {signal} for {order}; capture.{role} sets their order",
            Notice,
            stacklevel=2,
        )


def _is_time(entry: Entry) -> bool:
    if entry.kind != "real" or entry.length < 8:
        return False
    values = entry.load()
    return bool(values[-1] > values[0] and np.all(values[1:] >= values[:-1]))


def _plain(name: str) -> str:
    return name.lower().replace(".", "/").strip("/")


def _matches(entries: Sequence[Entry], name: str) -> list[Entry]:
    return (
        [entry for entry in entries if entry.name == name]
        or [entry for entry in entries if name == str(entry.number)]
        or [entry for entry in entries if _plain(entry.name) == _plain(name)]
        or [entry for entry in entries if _plain(entry.name).endswith(f"/{_plain(name)}")]
    )


def _inside(entries: Sequence[Entry], group: str) -> list[Entry]:
    return [entry for entry in entries if _plain(entry.name).startswith(f"{_plain(group)}/")]


def _named(entries: Sequence[Entry], role: str, name: str) -> Entry:
    found = _matches(entries, name)
    if not found and (match := re.fullmatch(r"(.+):([0-9]{1,9})", name)):
        return _one_row(_named(entries, role, match[1]), int(match[2]))
    if len(found) != 1:
        problem = "fits several" if found else "is not in the file"
        raise InputError(
            f"capture.{role} names {name!r}, which {problem}: found {listing(found or entries)}"
        )
    return found[0]


def _one_row(entry: Entry, number: int) -> Entry:
    if len(entry.shape) != 2 or not 1 <= number <= min(entry.shape):
        raise InputError(f"{entry} has no rail {number}; they count from 1")
    check_samples(entry.length, entry.name)

    def load() -> NDArray[Any]:
        return entry.rows()[number - 1]

    return dataclasses.replace(
        entry, name=f"{entry.name}:{number}", shape=(entry.length,), load=load
    )
