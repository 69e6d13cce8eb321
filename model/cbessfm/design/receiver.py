"""The `[receiver]` section: the instrument that measures the SNR after every model."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from cbessfm.design.errors import InputError
from cbessfm.design.keys import AUTO, choice, integer, key, number, or_auto


@dataclass(frozen=True)
class Receiver:
    """The receiver's kind and settings. Those left at "auto" are found from the capture."""

    kind: str = key("ideal", choice("ideal", "adaptive"))
    taps: int = key(AUTO, or_auto(integer(1, 255)))
    equaliser_symbols: int = key(AUTO, or_auto(integer(128, 1 << 24)))
    phase_symbols: int = key(AUTO, or_auto(integer(1, 1 << 14)))
    delay_symbols: float = key(AUTO, or_auto(number(-1000, 1000)))
    clock_ppm: float = key(AUTO, or_auto(number(-1e4, 1e4)))
    frequency_offset_ghz: float = key(AUTO, or_auto(number(-1000, 1000)))

    def __post_init__(self) -> None:
        if isinstance(self.taps, int) and self.taps % 2 == 0:
            raise InputError(f"receiver.taps must be odd, to have a centre, not {self.taps}")

    @property
    def is_adaptive(self) -> bool:
        return self.kind == "adaptive"

    def in_force(self) -> dict[str, Any]:
        """Returns the settings that this kind reads, by their short names."""
        return dataclasses.asdict(self) if self.is_adaptive else {"kind": self.kind}

    def values(self) -> dict[str, Any]:
        """Returns every key by its full name, as `Design.with_values` takes them."""
        return {f"receiver.{name}": value for name, value in dataclasses.asdict(self).items()}


def receiver_text(settings: dict[str, Any]) -> str:
    """Formats the result of `Receiver.in_force` on one line."""
    others = ", ".join(f"{name} {value}" for name, value in settings.items() if name != "kind")
    return f"{settings['kind']} ({others})" if others else str(settings["kind"])
