"""The root-raised-cosine pulse and its matched filter."""

import numpy as np
from numpy.typing import NDArray

from cbessfm.signals.arrays import Samples
from cbessfm.signals.resampling import filter_and_sample


def root_raised_cosine(frequency: NDArray[np.float64], rolloff: float) -> NDArray[np.float64]:
    """Returns the spectrum, 1 in the flat band, at frequencies in units of the symbol rate."""
    # A floor on the width gives a roll-off of 0 its half-power point on the band's edge.
    into_slope = np.clip((np.abs(frequency) - 0.5) / max(rolloff, 1e-9) + 0.5, 0, 1)
    return np.sin(np.pi / 2 * (1 - into_slope))


def tail_symbols(rolloff: float) -> int:
    """Returns the reach that holds all but a millionth of the pulse's energy (rolloff >= 0.001)."""
    return int(np.ceil(14 * max(rolloff, 1e-3) ** (-2 / 3)))


def chirp(frequency: NDArray[np.float64], phase: float, cubic_phase: float) -> Samples:
    """Returns the response that turns each frequency f by phase f**2 + cubic_phase f**3 radians."""
    return np.exp(1j * (phase + cubic_phase * frequency) * frequency**2)


def matched_filter(
    samples: Samples,
    rate: float,
    rolloff: float,
    step: float,
    start: float = 0.0,
    phase: float = 0.0,
    cubic_phase: float = 0.0,
) -> Samples:
    """Filters a signal of `rate` samples a symbol, and samples it every `step` from `start`.

    It also turns the frequency f, in cycles a symbol, by phase f**2 + cubic_phase f**3 radians.
    """

    def response(frequency: NDArray[np.float64]) -> NDArray[np.inexact]:
        pulse = root_raised_cosine(frequency * rate, rolloff)
        if not (phase or cubic_phase):
            return pulse
        return pulse * chirp(frequency * rate, phase, cubic_phase)

    reach_symbols = (abs(phase) + abs(cubic_phase)) * (1 + rolloff) / (
        2 * np.pi
    ) + 2 * tail_symbols(rolloff)
    return filter_and_sample(samples, response, reach=reach_symbols * rate, step=step, start=start)
