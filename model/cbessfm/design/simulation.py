"""The `[simulation]` section: how finely the link is simulated, and what is received."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from cbessfm.design.capture import FrontEnd
from cbessfm.design.keys import AUTO, choice, integer, key, number, or_auto

_NO_IMPAIRMENTS = ("steps_per_span", "samples_per_symbol", "polarisations")


@dataclass(frozen=True)
class Simulation(FrontEnd):
    """The simulator's grid, and the impairments that it adds; by default none."""

    steps_per_span: int | str = key(AUTO, or_auto(integer(1, 100_000)))
    samples_per_symbol: float | str = key(AUTO, or_auto(number(1, 1024)))
    polarisations: int = key(2, choice(1, 2))
    linewidth_khz: float = key(0.0, number(0, 1e6))
    dgd_ps: float = key(0.0, number(0, 1e4))
    rotation_deg: float = key(0.0, number(-180, 180))
    drift_krad_s: float = key(0.0, number(-1e6, 1e6))
    delay_symbols: float = key(0.0, number(-1e9, 1e9))
    clock_ppm: float = key(0.0, number(-1000, 1000))
    adc_bits: int = key(0, integer(0, 24))

    def impairments(self) -> dict[str, Any]:
        """Returns the impairments that are switched on, by their full names."""
        return {
            f"simulation.{f.name}": value
            for f in dataclasses.fields(self)
            if f.name not in _NO_IMPAIRMENTS and (value := getattr(self, f.name)) != f.default
        }
