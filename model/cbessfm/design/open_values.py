"""Keeps the derived `[dbp]` values up to date with the keys that they follow from.

A written design states each as a number, and lists in `[open]` those that were worked out. When the
file is read, such a key is worked out again, unless its number has been edited.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from cbessfm.design import derived
from cbessfm.design.errors import InputError
from cbessfm.design.keys import AUTO, unknown_key
from cbessfm.design.sections import Sections

TABLE = "open"
# With loadable tables, a design for another link must still describe the same circuit.
_CIRCUIT_KEYS = ("block", "overlap", "subbands", "side_taps")
_AUTO_KEYS = ("splitting_ratio", *_CIRCUIT_KEYS)
_DEFAULT_KEYS = ("subbands", "filter")  # their defaults follow dbp.framing
_KINDS = {"auto": _AUTO_KEYS, "default": _DEFAULT_KEYS}

# The differences that are worth a warning.
_RATIO_STEP = 0.03
_SIZE_FACTOR = 1.25
_WORK_FACTOR = 1.1


def written(design: Sections) -> tuple[dict[str, Any], dict[str, Any]]:
    """Returns the steps and subbands as they were before the method overrode them, and `[open]`."""
    asked = _asked(design, design.stated)
    # A design made by `dataclasses.replace` need not follow from what it states.
    if asked is None or not _describes(asked, design):
        return {}, {}
    table: dict[str, Any] = {}
    for leaf in dict.fromkeys(_AUTO_KEYS + _DEFAULT_KEYS):
        if asked[leaf] == AUTO or (design.hardware.loadable_tables and leaf in _CIRCUIT_KEYS):
            continue
        stated = design.stated.get(f"dbp.{leaf}")
        if stated is None or stated == AUTO:
            kind = "default" if stated is None and leaf in _DEFAULT_KEYS else "auto"
            table.setdefault(kind, {})[leaf] = asked[leaf]
    return {f"dbp.{leaf}": asked[leaf] for leaf in ("steps", "subbands")}, table


def reopen(stated: dict[str, Any], table: Any) -> dict[str, Any]:
    """Reopens each key of `stated` that still has its value in `table`, and returns those keys."""
    if not isinstance(table, Mapping) or not all(isinstance(v, Mapping) for v in table.values()):
        raise InputError(f"[{TABLE}] holds tables such as auto.block = 256; it may be deleted")
    opened = {}
    for kind, values in table.items():
        for leaf, value in values.items():
            if leaf not in _KINDS.get(kind, ()):
                valid = (f"{TABLE}.{k}.{name}" for k, names in _KINDS.items() for name in names)
                raise unknown_key(f"{TABLE}.{kind}.{leaf}", valid)
            if stated.get(name := f"dbp.{leaf}") == value:
                opened[name] = stated.pop(name)
                if kind == "auto":
                    stated[name] = AUTO
    return opened


def outdated(before: Sections, after: Sections) -> Iterator[tuple[str, Any]]:
    """Yields each stated key that suits `after` clearly worse than `before`, and its "auto"."""
    if (before.link, before.signal, before.dbp, before.capture.channels) == (
        (after.link, after.signal, after.dbp, after.capture.channels)
    ):
        return
    dbp = after.dbp
    leaves = ["overlap", "block"]
    if dbp.steps and dbp.method != "ideal" and not after.coefficients.in_use:
        leaves = ["side_taps", *leaves]
        if dbp.placement == "equal":
            leaves = ["splitting_ratio", *leaves]
    for leaf in leaves:
        name, value = f"dbp.{leaf}", getattr(dbp, leaf)
        if after.stated.get(name, AUTO) == AUTO:
            continue
        old, new = (_asked(d, {**d.stated, name: AUTO}) for d in (before, after))
        if old and new and new[leaf] != AUTO and _suits_worse(leaf, value, old, new):
            yield name, new[leaf]


def _suits_worse(leaf: str, value: Any, old: dict[str, Any], new: dict[str, Any]) -> bool:
    """Tells whether the stated `value` is clearly further from the `new` rule than the `old`."""
    was, now = old[leaf], new[leaf]
    if leaf == "splitting_ratio":
        return bool(min(abs(now - was), abs(now - value)) > _RATIO_STEP)
    if leaf == "block":
        excess = [_work(value, rule) / _work(rule["block"], rule) for rule in (old, new)]
        return was != now and excess[1] > _WORK_FACTOR * max(excess[0], 1)
    too_long = min(value, value if was == AUTO else was) > _SIZE_FACTOR * now
    # An overlap that is too short has a warning of its own.
    too_short = leaf == "side_taps" and now > _SIZE_FACTOR * max(value, 0 if was == AUTO else was)
    return bool(too_long or too_short)


def _work(block: int, dbp: dict[str, Any]) -> float:
    return derived.work_per_sample(block, dbp["overlap"]) if block > dbp["overlap"] else math.inf


def _asked(design: Sections, stated: Mapping[str, Any]) -> dict[str, Any] | None:
    values = {name[4:]: value for name, value in stated.items() if name.startswith("dbp.")}
    try:
        return derived.asked_dbp(values, design.link, design.signal, design.capture.channels)
    except InputError:
        return None


def _describes(asked: dict[str, Any], design: Sections) -> bool:
    try:
        return type(design.dbp)(**asked) == design.dbp
    except InputError:
        return False
