"""mimo: from the intensities to the phases, in the frequency domain."""

import math
from typing import Self

from cbessfm.design.bits import Bits
from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.blocks.fft import FftPlan
from cbessfm.fixed.blocks.ifft import IfftPlan
from cbessfm.fixed.blocks.intensity import dark_share, filter_entry
from cbessfm.fixed.blocks.matrix import MatrixPlan
from cbessfm.fixed.chain import Plan, Stream
from cbessfm.fixed.formats import Format

_CROSS_BAND_WEIGHT = 1.5


class MimoPlan(Plan):
    """The plan of the filter, in which two real sequences share each complex transform."""

    kind = "mimo"
    packs_samples = True

    fft: FftPlan
    matrix: MatrixPlan
    ifft: IfftPlan

    @classmethod
    def of(cls, bits: Bits, power: Format, block: int, subbands: int) -> Self:
        """Plans the filter for intensities in the format `power`."""
        channels = max(subbands // 2, 1)
        stages = (block // 2 // channels).bit_length() - 1
        shared = channels, Format.unit(bits.mimo_twiddle), bits.rounding_of("mimo"), bits.overflow
        fft = FftPlan.through(_levels(power, dark_share(bits), stages), *shared)
        ifft = IfftPlan.through(_levels(Format.unit(bits.phase), 1.0, stages), *shared)
        strongest_band = _CROSS_BAND_WEIGHT / (1 + _CROSS_BAND_WEIGHT * (subbands - 1))
        entry = filter_entry(bits, power, strongest_band)
        return cls(fft, MatrixPlan.of(bits, "mimo", fft.output, entry, ifft.input), ifft)

    @property
    def input(self) -> Format:
        return self.fft.input

    @property
    def output(self) -> Format:
        return self.ifft.output


def _levels(time: Format, dark_of_full_scale: float, stages: int) -> list[Format]:
    """Chooses formats with room for noise, which grows by sqrt(2) a stage, and for a dark frame.

    A dark frame is a constant, so its bin 0 doubles in each stage.
    """
    formats = []
    for level in range(stages + 1):
        dark_growth = math.ceil(math.log2(dark_of_full_scale) + level) if level else 0
        growth, dropped = max((level + 1) // 2, dark_growth), level // 2
        formats.append(Format(time.width + growth - dropped, time.frac - dropped))
    return formats


class Mimo(Block):
    """Packs the intensities, passes them through its parts, and unpacks the phases."""

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        stream = streams[0].reshape(-1, 2).T
        probe.tap(self.parts[0].inputs[0].tap, stream)
        for part in self.parts:
            stream = part.run(probe, stream)
        return stream.T.reshape(1, -1)
