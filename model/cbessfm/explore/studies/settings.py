"""Describes one point of a study: a link, a method, and how its coefficients are found."""

from dataclasses import dataclass
from typing import Any, Literal

from cbessfm.design import Design
from cbessfm.explore.studies.captures import Link

LOW_RATE, HIGH_RATE = 1.125, 2.0
_IDEAL_STEPS_PER_SPAN = 32


@dataclass(frozen=True)
class Setting:
    link: Link
    method: str
    steps: int = 0
    subbands: int = 1
    samples_per_symbol: float = LOW_RATE
    ratio: float | None = 0.5  # the splitting ratio; None has it trained
    coefficients: Literal["analytic", "shared", "per-step"] = "shared"
    bits: int | None = None  # the length of every word; None means floating point
    framing: str = "link"

    def untrained(self) -> Design:
        values: dict[str, Any] = {
            "signal.power_dbm": self.link.training_power_dbm,
            "dbp.method": self.method,
            "dbp.steps": self.steps,
            "dbp.subbands": self.subbands,
            "dbp.samples_per_symbol": self.samples_per_symbol,
            "dbp.framing": self.framing,
            "dbp.splitting_ratio": "auto" if self.ratio is None else self.ratio,
        }
        if self.method == "ideal":
            values["dbp.steps"] = _IDEAL_STEPS_PER_SPAN * self.link.spans
            values["dbp.ideal_steps_per_span"] = _IDEAL_STEPS_PER_SPAN
            values["dbp.coupling"] = "none" if self.subbands > 1 else "average"
        return self.link.design(values)


def edc(link: Link) -> Setting:
    return Setting(link, "edc", coefficients="analytic")


def ideal(link: Link, rate: float = LOW_RATE, uncoupled_bands: int = 1) -> Setting:
    return Setting(link, "ideal", 0, uncoupled_bands, rate, coefficients="analytic")


def ossfm(link: Link, steps: int, rate: float = LOW_RATE) -> Setting:
    return Setting(link, "ossfm", steps, 1, rate)


def symmetric(link: Link, steps: int, rate: float = LOW_RATE, subbands: int = 1) -> Setting:
    """Split each step in the middle. With one band, the paper calls this ESSFM."""
    return Setting(link, "cb-essfm", steps, subbands, rate)


def best_ratio(link: Link, steps: int, rate: float = LOW_RATE, subbands: int = 2) -> Setting:
    """Train the splitting ratio too. With two bands, the paper calls this CB-ESSFM."""
    return Setting(link, "cb-essfm", steps, subbands, rate, None)


def analytic(link: Link, steps: int, subbands: int, ratio: float) -> Setting:
    return Setting(link, "cb-essfm", steps, subbands, LOW_RATE, ratio, "analytic")


def per_step(link: Link, steps: int, subbands: int) -> Setting:
    return Setting(link, "cb-essfm", steps, subbands, LOW_RATE, None, "per-step")
