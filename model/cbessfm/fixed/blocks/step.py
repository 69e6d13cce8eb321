"""step: from spectrum to spectrum, within the long frame that all steps share."""

from functools import lru_cache

from cbessfm.design import Design
from cbessfm.design.bits import Bits
from cbessfm.fixed.blocks.exponential import ExponentialPlan
from cbessfm.fixed.blocks.fft import FftPlan
from cbessfm.fixed.blocks.gvd import GvdPlan
from cbessfm.fixed.blocks.ifft import IfftPlan
from cbessfm.fixed.blocks.intensity import IntensityPlan
from cbessfm.fixed.blocks.mimo import MimoPlan
from cbessfm.fixed.blocks.nlpr import NlprPlan
from cbessfm.fixed.blocks.rotation import RotationPlan
from cbessfm.fixed.chain import Plan
from cbessfm.fixed.formats import CircleFormat, Format


class StepPlan(Plan):
    kind = "step"
    replaced_share = 0.0  # the share of a frame that neighbouring frames replace after this step

    gvd: GvdPlan
    ifft: IfftPlan
    nlpr: NlprPlan
    fft: FftPlan


def plan_steps(
    design: Design, fft: FftPlan, integer_bits: tuple[int, ...]
) -> tuple[list[StepPlan], Format, Format]:
    """Plans the steps after the top's `fft`, and the input formats of that fft and the last gvd."""
    steps, spectrum = [], fft.output
    for index in range(design.dbp.steps):
        steps.append(_step(design.bits.of_step(index), spectrum, integer_bits, design.dbp.subbands))
        spectrum = steps[-1].fft.output
    return steps, fft.input, spectrum


@lru_cache(maxsize=256)
def _step(bits: Bits, source: Format, integer_bits: tuple[int, ...], subbands: int) -> StepPlan:
    time = Format.with_integer_bits(bits.data_at(0), integer_bits[0])
    twiddle_type = CircleFormat if bits.cancel_twiddle_error else Format
    ifft = IfftPlan.of_signal(bits, time, integer_bits, subbands, twiddle_type)
    fft = FftPlan.of_signal(bits, time, integer_bits, subbands, twiddle_type)
    gvd = GvdPlan.of(bits, "gvd", source, Format.unit(bits.gvd), ifft.input)
    intensity, exponential = IntensityPlan.of(bits, time), ExponentialPlan.of(bits)
    mimo = MimoPlan.of(bits, intensity.output, fft.length, subbands)
    rotation = RotationPlan.of(bits, "rotation", time, exponential.output, time)
    return StepPlan(gvd, ifft, NlprPlan(intensity, mimo, exponential, rotation), fft)
