"""mimo: from the intensities to the phases, in the frequency domain."""

from typing import Any, ClassVar

import numpy as np

from cbessfm.circuits.circuit import Circuit
from cbessfm.circuits.cost.units import REGISTER, Parts
from cbessfm.circuits.noise.casts import cast_error, to_time, transform_error
from cbessfm.circuits.noise.errors import Errors, Source
from cbessfm.circuits.noise.repeating import twiddle_error
from cbessfm.fixed.blocks.mimo import MimoPlan
from cbessfm.fixed.twiddles import systematic_gain


class Mimo(Circuit):
    """A transform, a matrix and an inverse. With one lane they run on every second cycle."""

    plan: MimoPlan
    table_enables: ClassVar = {"mimo": "mimo_en_o"}

    def latency(self) -> int:
        return 2 * super().latency() + 1 if self.lanes == 1 else super().latency()

    def cost(self) -> Parts:
        packing = self.plan.input.width + self.plan.output.width if self.lanes == 1 else 0
        return super().cost() + REGISTER * packing

    def add_noise(self, errors: Errors) -> None:
        super().add_noise(errors)
        phase, size, twiddle = errors.phase, self.plan.fft.size, self.plan.fft.twiddle
        gains = systematic_gain(size, twiddle, True).real
        power = (2 * twiddle_error(size, twiddle).scattered + gains.var()) * phase.variance_rad2
        power = max(power + phase.noise_of_gain(gains.mean()), 0)
        errors.sources.append(Source("mimo.twiddles", "mimo_twiddle", power, format=twiddle))
        if self.plan.matrix.cast.rounding != "even":
            phase.bias_rad += self._bias_rad(phase.taps, phase.tables.range_rad)

    def _bias_rad(self, taps: Any, range_rad: float) -> Any:
        """Computes what biased rounding adds to each channel's phase, over a frame."""

        def unpacked(words: Any) -> Any:
            rails = np.stack([words.real, words.imag])
            return rails.T.reshape(1, -1) if len(taps) == 1 else np.tile(rails, (len(taps) // 2, 1))

        before = unpacked(to_time(transform_error(self.plan.fft).bias))
        after = transform_error(self.plan.ifft).bias.copy()
        after[0] += (1 + 1j) * cast_error(self.plan.matrix.cast)[0]
        filtered = np.fft.irfft((np.fft.rfft(taps) * np.fft.rfft(before)).sum(axis=1))
        return filtered + range_rad * unpacked(after)

    def hls_lag(self) -> tuple[int, int]:
        words, processes = super().hls_lag()
        return 2 * (words + 1), processes + 2  # with pack and unpack
