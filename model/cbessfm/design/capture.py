"""The `[capture]` section: how to read the received samples, and how they line up."""

from dataclasses import dataclass
from typing import Any

from cbessfm.design.errors import InputError
from cbessfm.design.keys import AUTO, boolean, choice, integer, key, number, or_auto, text

Selection = str | tuple[str, ...]

# What lines a recorded capture up with its symbols. `calibrate` writes most of these.
_ALIGNMENT = (
    "conjugate_symbols",
    "delay_symbols",
    "swap_polarisations",
    "rotation_deg",
    "rotation_phase_deg",
)


def _selection(name: str, value: Any) -> Selection:
    """Arrays or columns by name or number: one, a list, or one text with commas."""
    entries = value if isinstance(value, list | tuple) else [value]
    names = tuple(str(e) if type(e) is int else text(name, e) for e in entries)
    if len(names) not in (1, 2, 4):
        raise InputError(f"{name} takes 1 name, 2 (X, Y) or 4 (XI, XQ, YI, YQ), not {len(names)}")
    return names if len(names) > 1 else names[0]


@dataclass(frozen=True)
class CaptureSettings:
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

    def without_alignment(self) -> dict[str, Any]:
        """The keys to change, and their values, for a capture that is aligned already."""
        aligned = CaptureSettings()
        return {
            f"capture.{name}": getattr(aligned, name)
            for name in _ALIGNMENT
            if getattr(self, name) != getattr(aligned, name)
        }
