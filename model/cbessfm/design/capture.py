"""The `[capture]` section: how to read the received samples, and how they line up."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from cbessfm.design import keys
from cbessfm.design.errors import InputError
from cbessfm.design.keys import (
    AUTO,
    NONE,
    Check,
    boolean,
    choice,
    integer,
    key,
    number,
    or_auto,
    or_none,
)

Selection = str | tuple[str, ...]

# The keys that line a recorded capture up with its symbols. `calibrate` writes most of them.
_ALIGNMENT = (
    "conjugate_symbols",
    "delay_symbols",
    "swap_polarisations",
    "rotation_deg",
    "rotation_phase_deg",
    "y_delay_symbols",
)


def _selection(name: str, value: Any) -> Selection:
    """Checks the names or numbers of arrays or columns: one, a list, or a text with commas."""
    entries = value if isinstance(value, list | tuple) else [value]
    names = tuple(str(e) if type(e) is int else keys.text(name, e) for e in entries)
    if len(names) not in (1, 2, 4):
        raise InputError(f"{name} takes 1 name, 2 (X, Y) or 4 (XI, XQ, YI, YQ), not {len(names)}")
    if len(names) > 1:
        return names
    return names[0].lower() if names[0].lower() in (AUTO, NONE) else names[0]


def _each(parts: str, item: Check) -> Check:
    """Makes a check that takes a value for each of the named parts, or one for all."""
    count = len(parts.split())

    def check(name: str, value: Any) -> tuple[Any, ...]:
        values = keys.list_of(item)(name, value) if isinstance(value, list | tuple) else None
        if values is not None and len(values) != count:
            raise InputError(f"{name} takes one value or {count} ({parts}), not {len(values)}")
        return values or (item(name, value),) * count

    return check


def _order(name: str, value: Any) -> tuple[int, ...]:
    order = keys.list_of(integer(1, 4))(name, value)
    if sorted(order) != [1, 2, 3, 4]:
        raise InputError(f"{name} must hold 1, 2, 3 and 4 once each, not {list(order)}")
    return order


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    """Faults of the coherent front end: `[simulation]` puts them in, `[capture]` undoes them."""

    rails: tuple[int, ...] = key((1, 2, 3, 4), _order)
    dc: tuple[float, ...] = key((0.0,) * 4, _each("XI, XQ, YI, YQ", number()))
    iq_gain_db: tuple[float, ...] = key((0.0, 0.0), _each("X, Y", number(-100, 100)))
    iq_angle_deg: tuple[float, ...] = key((0.0, 0.0), _each("X, Y", number(-60, 60)))
    iq_skew_ps: tuple[float, ...] = key((0.0, 0.0), _each("X, Y", number(-1e5, 1e5)))
    xy_gain_db: float = key(0.0, number(-100, 100))
    xy_skew_ps: float = key(0.0, number(-1e5, 1e5))
    frequency_offset_ghz: float = key(0.0, number(-1000, 1000))

    def faults(self) -> dict[str, Any]:
        """Returns the front end's keys that are not at their defaults, with their values."""
        fields = dataclasses.fields(FrontEnd)
        return {f.name: value for f in fields if (value := getattr(self, f.name)) != f.default}


@dataclass(frozen=True)
class CaptureSettings(FrontEnd):
    """The rate, names and sign convention of a capture, and what lines it up with its symbols."""

    samples_per_symbol: float = key(1.125, number(1, 64))
    convention: str = key(AUTO, choice(AUTO, "paper", "conjugate"))
    channels: int = key(1, integer(1, 101))
    rx: Selection = key(AUTO, _selection)
    tx: Selection = key(AUTO, _selection)
    decimal: str = key(AUTO, choice(AUTO, "point", "comma"))
    repeat_symbols: bool | str = key(AUTO, or_auto(boolean))
    conjugate_symbols: bool = key(False, boolean)
    delay_symbols: float = key(0.0, number(-1e9, 1e9))
    swap_polarisations: bool = key(False, boolean)
    rotation_deg: float = key(0.0, number(-180, 180))
    rotation_phase_deg: float = key(0.0, number(-180, 180))
    ignore_file_rate: bool = key(False, boolean)
    y_delay_symbols: int | str = key(AUTO, or_auto(or_none(integer(-(1 << 30), 1 << 30))))
    level_db: float = key(0.0, number(-40, 40))

    @property
    def level(self) -> float:
        """The input's power over nominal, as a ratio."""
        return 10 ** (self.level_db / 10)

    def without_alignment(self) -> dict[str, Any]:
        """Returns the keys to reset, with their values, once a capture has been aligned."""
        aligned = CaptureSettings()
        return {
            f"capture.{name}": getattr(aligned, name)
            for name in (*_ALIGNMENT, *self.faults())
            if getattr(self, name) != getattr(aligned, name)
        }
