"""How the SNR responds to a nonlinear phase that is too weak or too strong."""

from typing import NamedTuple

import numpy as np

from cbessfm.design import Design
from cbessfm.golden import GoldenModel
from cbessfm.link import Capture, measure

_NUDGE = 0.15
_MAX_SAMPLES = 1 << 17


class PhaseResponse(NamedTuple):
    """A phase short by the share d adds linear * d + quadratic * d**2 to the relative noise."""

    linear: float
    quadratic: float

    @classmethod
    def typical(cls, variance_rad2: float, steps: int) -> "PhaseResponse":
        """Guesses the response from the phases' summed variance, for when there is no capture.

        On the paper's link the phases remove about twice that variance from the error: with one
        step because the analytic phase is too weak, with many because their phases are alike.
        """
        linear = variance_rad2 / max(steps, 1)
        return cls(linear, 2 * variance_rad2 - linear)

    def noise(self, gain: float) -> float:
        return (self.linear + self.quadratic * (1 - gain)) * (1 - gain)


def measure_phase_response(design: Design, capture: Capture) -> PhaseResponse | None:
    """Measures the response by three golden runs on the capture's start, for any `[bits]`."""
    if capture.tx is None or not design.dbp.steps or not -39 < design.signal.power_dbm < 29:
        return None
    rx, errors = capture.rx[:, : max(_MAX_SAMPLES, 4 * design.dbp.block)], []
    for gain in (1 - _NUDGE, 1, 1 + _NUDGE):
        power_dbm = design.signal.power_dbm + 10 * float(np.log10(gain))
        out = GoldenModel(design.with_values({"signal.power_dbm": power_dbm}))(rx)
        errors.append(10 ** (-measure(design, out, capture.tx).snr_db / 10))
    weak, exact, strong = np.array(errors) / (1 + errors[1])
    quadratic = (weak + strong - 2 * exact) / (2 * _NUDGE**2)
    return PhaseResponse(float((weak - strong) / (2 * _NUDGE)), max(float(quadratic), 0.0))
