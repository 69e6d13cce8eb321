"""Picks the arrays that hold the received samples, or the sent symbols, among a file's."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cbessfm.captures.files.entries import Entry
from cbessfm.captures.files.names import CERTAIN, Meaning, meaning_of, names_a_quadrature
from cbessfm.design import InputError, Notice
from cbessfm.design.capture import Selection
from cbessfm.design.keys import AUTO

_LABELS = {"rx": "the received samples", "tx": "the sent symbols"}
_FORMS = (
    "complex 2 x n or n x 2, or four real rails in the order XI, XQ, YI, YQ, "
    "or a complex vector for one polarisation"
)
_MIN_SYMBOLS = 16  # anything shorter is a setting, unless its name says otherwise
_MAX_LISTED = 12


@dataclass(frozen=True)
class Signal:
    """Entries that together hold two polarisations, X first, or else one."""

    parts: tuple[Entry, ...]
    role: str | None = None
    certainty: int = 0
    is_split_by_quadrature: bool = False  # the real parts of X and Y, then the imaginary ones
    is_order_guessed: bool = False

    @property
    def length(self) -> int:
        return self.parts[0].length

    @property
    def may_be_symbols(self) -> bool:
        """Whether it could be the sent symbols, although its name does not say so."""
        return self.role is None and self.length >= _MIN_SYMBOLS

    def __str__(self) -> str:
        return ",".join(part.name for part in self.parts)


def select(
    entries: Sequence[Entry], role: str, wanted: Selection, *, required: bool
) -> Signal | None:
    """Picks the signal for the `role` "rx" or "tx". `wanted` is the value of its design key."""
    if wanted == AUTO:
        return _automatic(entries, role, required)
    if isinstance(wanted, str) and (inside := _inside(entries, wanted)):
        return _automatic(inside, role, True)
    is_one_name = isinstance(wanted, str) and ("," not in wanted or _matches(entries, wanted))
    names = wanted if isinstance(wanted, tuple) else [wanted] if is_one_name else wanted.split(",")
    parts = tuple(_named(entries, role, name.strip()) for name in names)
    if {part.rails * len(parts) for part in parts} not in ({2}, {4}):
        raise _wrong_form(parts, role)
    if len({(part.name, part.number) for part in parts}) < len(parts):
        raise InputError(f"capture.{role} names one array or column twice: {listing(parts)}")
    return Signal(parts)


def listing(things: Sequence[object], separator: str = ", ") -> str:
    more = f" and {len(things) - _MAX_LISTED} more" if len(things) > _MAX_LISTED else ""
    return separator.join(map(str, things[:_MAX_LISTED])) + more or "no arrays"


def _automatic(entries: Sequence[Entry], role: str, required: bool) -> Signal | None:
    signals = _considered(entries, role, required)
    candidates = [signal for signal in signals if signal.role == role]
    certainty = max((signal.certainty for signal in candidates), default=0)
    candidates = [signal for signal in candidates if signal.certainty == certainty]
    misfits = [
        entry
        for entry in entries
        if (entry.shape or entry.kind == "pickled" or entry.name.lower() == role)
        and (meaning := meaning_of(entry.name.rpartition("/")[2])).role == role
        and meaning.certainty == CERTAIN
        and not any(entry in signal.parts for signal in signals)
    ]
    if misfits and certainty < CERTAIN:
        raise _wrong_form(misfits, role)
    if not candidates and not required:
        return None
    unnamed = [signal for signal in signals if signal.role is None]
    # Links can give one array several names, so keep only its first.
    contents = {tuple(p.content for p in s.parts): s for s in reversed(candidates or unnamed)}
    candidates = list(contents.values())[::-1]
    if len(candidates) > 1:
        raise InputError(
            f"{_LABELS[role]} could be any of: {listing(candidates, '; ')}. "
            f"Choose with {_option(role, _likeliest(candidates, role).parts, entries)}"
        )
    if (
        not candidates
        and role == "rx"
        and (len(signals) > 1 or (signals and signals[0].certainty < CERTAIN))
    ):
        raise InputError(
            f"by their names, none of these is {_LABELS[role]}: {listing(signals, '; ')}. "
            f"Choose with {_option(role, _likeliest(signals, role).parts, entries)}"
        )
    if not candidates:
        raise _wrong_form(entries, role)
    others = [s for s in unnamed if tuple(p.content for p in s.parts) not in contents]
    if role == "rx" and certainty == 1 and others:
        warnings.warn(
            f"taking {candidates[0]} for {_LABELS[role]}, not {listing(others, ' or ')}; "
            "capture.rx chooses",
            Notice,
            stacklevel=2,
        )
    return candidates[0]


def _considered(entries: Sequence[Entry], role: str, required: bool) -> list[Signal]:
    """Lists the signals to choose from, with single polarisations only where they are meant.

    Many settings and filters are complex vectors too, so a single polarisation must have the
    role's own name, or be all that the file offers.
    """
    pairs = signals_among(entries)
    used = {part for signal in pairs for part in signal.parts}
    singles = list(_single_polarisations([entry for entry in entries if entry not in used]))
    if role == "tx":
        pairs, singles = _without_settings(pairs), _without_settings(singles)
    if any(signal.role == role and signal.certainty == CERTAIN for signal in pairs):
        return pairs
    named = [signal for signal in singles if signal.role == role]
    if any(signal.certainty == CERTAIN for signal in named):
        return pairs + named
    if not required or any(signal.role in (role, None) for signal in pairs):
        return pairs
    unnamed = [signal for signal in singles if signal.role is None]
    longest = max((signal.length for signal in unnamed), default=0)
    unnamed = [signal for signal in unnamed if signal.length == longest]
    # Two vectors of one length are more likely X and Y, in an order that nothing tells.
    return pairs + (named or (unnamed if len(unnamed) == 1 else []))


def _without_settings(signals: Sequence[Signal]) -> list[Signal]:
    return [s for s in signals if s.length >= _MIN_SYMBOLS or s.certainty == CERTAIN]


def _single_polarisations(entries: Sequence[Entry]) -> Iterator[Signal]:
    """Finds each complex vector, and each pair of real vectors that are named as I and Q."""
    families: dict[tuple[Any, ...], list[Entry]] = defaultdict(list)
    for entry in entries:
        meaning = meaning_of(entry.name)
        if entry.kind == "complex" and entry.rails == 2:
            yield Signal((entry,), meaning.role, meaning.certainty)
        elif entry.rails == 1 and names_a_quadrature(entry.name):
            families[meaning.family, meaning.polarisation].append(entry)
    for family in families.values():
        parts = sorted(family, key=lambda part: meaning_of(part.name).quadrature or 0)
        meanings = [meaning_of(part.name) for part in parts]
        if [meaning.quadrature for meaning in meanings] == [0, 1]:
            yield Signal(tuple(parts), meanings[0].role, meanings[0].certainty)


def _likeliest(signals: Sequence[Signal], role: str) -> Signal:
    """Picks the longest signal for "rx" and the shortest for "tx": samples outnumber symbols."""
    return (max if role == "rx" else min)(signals, key=lambda signal: signal.length)


def _option(role: str, parts: Sequence[Entry], entries: Sequence[Entry]) -> str:
    """Spells the option that chooses the parts, by name or, where names fail, by number."""
    are_plain = all("," not in p.name and _matches(entries, p.name) == [p] for p in parts)
    names = [part.name if are_plain else str(part.number or part.name) for part in parts]
    return f"`capture.{role}={','.join(names)}`"


def _wrong_form(entries: Sequence[Entry], role: str) -> InputError:
    if any(entry.kind == "pickled" for entry in entries):
        return InputError(
            f"found {listing(entries)}: pickled objects are never loaded, as they can run code. "
            f"Save {_LABELS[role]} as a plain array"
        )
    vectors = longest_vectors(entries)
    rails = sum(vector.rails for vector in vectors)
    advice = f"capture.{role} names the arrays or columns to take"
    if _is_one_signal(vectors):
        advice += f", as in {_option(role, vectors, entries)}"
    elif 0 < rails < 4:
        how = "name them all" if role == "rx" else "give `tx=` their folder or a quoted pattern"
        advice = f"That is {rails} of the 4 rails; if the rest are in other files, {how}"
    halves = vectors or [entry for entry in entries if entry.rails == 2]
    if sum(entry.rails for entry in halves) == 2:
        advice += f". For I and Q of one polarisation, use {_option(role, halves, entries)}"
    return InputError(
        f"found {listing(entries)}, but the shape of {_LABELS[role]} must be {_FORMS}. {advice}"
    )


def longest_vectors(entries: Sequence[Entry]) -> list[Entry]:
    """Lists the vectors that may be samples: the longest in the file, unless they are times."""
    longest = max((entry.length for entry in entries if entry.rails), default=0)
    return [e for e in entries if e.shape == (longest,) and e.rails and not e.is_time]


def signals_among(entries: Sequence[Entry]) -> list[Signal]:
    """Lists every set of entries that may be a signal. Each entry is in one at most."""
    signals = list(_by_name(entries))
    for guess in (_by_number, _by_column):
        used = {part for signal in signals for part in signal.parts}
        rest = [e for e in entries if e.rails in (1, 2) and e not in used]
        guesses = [_guessed(parts) for parts in guess(rest)]
        # Filters and settings are numbered too, but they are shorter than the samples.
        signals += [
            new
            for new in guesses
            if all(new.length > old.length for old in _rivals(new, signals))
            and all(new.length >= other.length for other in _rivals(new, guesses))
        ]
    return signals


def _rivals(signal: Signal, others: Sequence[Signal]) -> list[Signal]:
    return [s for s in others if s.role == signal.role and s.certainty >= signal.certainty]


def _meaning(entry: Entry) -> Meaning:
    return meaning_of(entry.name, is_one_rail=entry.rails == 1)


def _by_name(entries: Sequence[Entry]) -> Iterator[Signal]:
    families: dict[tuple[Any, ...], list[tuple[Meaning, Entry]]] = defaultdict(list)
    for entry in entries:
        meaning = _meaning(entry)
        place = (meaning.polarisation is not None, meaning.quadrature is not None)
        is_timed = entry.number or entry.times  # other entries are not loaded to test them
        if entry.rails == 4:
            yield Signal((entry,), meaning.role, meaning.certainty)
        elif any(place) and entry.rails * 2 ** sum(place) == 4 and not (is_timed and entry.is_time):
            families[meaning.family, place].append((meaning, entry))
    for (_, place), members in families.items():
        by_place = {(m.polarisation or 0, m.quadrature or 0): entry for m, entry in members}
        parts, first = tuple(by_place[at] for at in sorted(by_place)), members[0][0]
        is_split = not place[0]
        if len(parts) == len(members) == 2 ** sum(place) and not (
            is_split and any(part.kind == "complex" for part in parts)
        ):
            yield Signal(parts, first.role, first.certainty, is_split)


def _by_number(vectors: Sequence[Entry]) -> Iterator[list[Entry]]:
    """Groups vectors whose names differ only in one number, like the elements of a cell array."""
    pieces = {entry: re.split(r"([0-9]+)", entry.name) for entry in vectors}
    for at in (-2, -4, -6):  # the last number first
        families: dict[tuple[str, ...], list[Entry]] = defaultdict(list)
        for entry, name in pieces.items():
            if len(name) > -at:
                families[*name[:at], "", *name[at + 1 :]].append(entry)
        for family in families.values():
            # The test for times loads each vector, so a long series of shots is skipped.
            parts = [e for e in family if not e.is_time] if 1 < len(family) <= 8 else []
            if _is_one_signal(parts):
                yield sorted(parts, key=lambda part: int(pieces[part][at]))
                pieces = {entry: name for entry, name in pieces.items() if entry not in parts}


def _by_column(vectors: Sequence[Entry]) -> Iterator[list[Entry]]:
    """Groups a table's columns, or files with a vector each, if they make exactly one signal."""
    columns = [entry for entry in vectors if entry.number and not entry.is_time]
    for role in (None, *_LABELS):
        if _is_one_signal(parts := [part for part in columns if _meaning(part).role == role]):
            yield parts


def _is_one_signal(parts: Sequence[Entry]) -> bool:
    """Tells whether the parts hold four rails, and are not several recordings of one rail."""
    is_one_rail = len({_place(part) for part in parts}) == 1 and _place(parts[0]) is not None
    return {part.rails * len(parts) for part in parts} == {4} and not is_one_rail


def _place(entry: Entry) -> tuple[int, int] | None:
    """Returns the entry's polarisation and quadrature, or None if its name leaves either open."""
    meaning = _meaning(entry)
    if meaning.polarisation is None or (meaning.quadrature is None) != (entry.rails == 2):
        return None
    return meaning.polarisation, meaning.quadrature or 0


def _guessed(parts: Sequence[Entry]) -> Signal:
    places = {place: part for part in parts if (place := _place(part))}
    is_named = len(places) == len(parts)
    ordered = tuple(places[place] for place in sorted(places)) if is_named else tuple(parts)
    # A table without a header has the usual order.
    is_guessed = not is_named and not all(part.name.isdigit() for part in parts)
    meaning = meaning_of(re.sub(r"[0-9]+", " ", parts[0].name))
    return Signal(ordered, meaning.role, meaning.certainty, is_order_guessed=is_guessed)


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
        return _named(entries, role, match[1]).rail(int(match[2]))
    if len(found) != 1:
        problem = "fits several" if found else "is not in the file"
        raise InputError(
            f"capture.{role} names {name!r}, which {problem}: found {listing(found or entries)}"
        )
    return found[0]
