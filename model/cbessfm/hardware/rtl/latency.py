"""The latency of each RTL block, in cycles with no stall. The benches check every one."""

from cbessfm.design.hardware import Hardware
from cbessfm.fixed.plan import DatapathPlan, FftPlan, FramingPlan, MimoPlan, NlprPlan, StepPlan
from cbessfm.hardware.rtl.stages import CONTROL_LEAD, lay_out

GVD = 7
INTENSITY = 6
EXPONENTIAL = 4
ROTATION = 5


def word_lanes(lanes: int) -> int:
    """Lanes inside `mimo`, where a complex word holds two samples."""
    return max(lanes // 2, 1)


def fft(plan: FftPlan, lanes: int, hardware: Hardware) -> int:
    stages = lay_out(plan, lanes, hardware.share_multipliers)
    return CONTROL_LEAD + sum(stage.latency(lanes) for stage in stages)


def matrix(plan: MimoPlan, hardware: Hardware) -> int:
    lanes = word_lanes(hardware.lanes)
    gather = plan.fft.channels // lanes if plan.fft.channels > lanes else 0
    return plan.fft.length // lanes // 2 + gather + 10


def mimo(plan: MimoPlan, hardware: Hardware) -> int:
    lanes = word_lanes(hardware.lanes)
    words = sum(fft(part, lanes, hardware) for part in (plan.fft, plan.ifft))
    words += matrix(plan, hardware)
    return 2 * words + 1 if hardware.lanes == 1 else words


def phasor(plan: NlprPlan, hardware: Hardware) -> int:
    """From a sample to its phasor: the depth of the signal's delay line."""
    return INTENSITY + mimo(plan.mimo, hardware) + EXPONENTIAL


def nlpr(plan: NlprPlan, hardware: Hardware) -> int:
    return phasor(plan, hardware) + ROTATION


def step(plan: StepPlan, hardware: Hardware) -> int:
    transforms = sum(fft(part, hardware.lanes, hardware) for part in (plan.ifft, plan.fft))
    return GVD + transforms + nlpr(plan.nlpr, hardware)


def framer(hardware: Hardware) -> int:
    return 7 + _rotate(hardware.lanes)


def deframer(plan: FramingPlan, hardware: Hardware) -> int:
    """From the first beat of a frame to the first full beat of output."""
    frames, within = divmod(hardware.lanes - 1, plan.hop)
    filling_beat = (frames * plan.block + plan.lead + within) // hardware.lanes
    return filling_beat + max(_rotate(hardware.lanes), 4) + 2


def datapath(plan: DatapathPlan, hardware: Hardware) -> int:
    """From the framer's output to the deframer's input."""
    transforms = sum(fft(part, hardware.lanes, hardware) for part in (plan.fft, plan.ifft))
    return 1 + transforms + sum(step(each, hardware) for each in plan.steps) + GVD


def top(plan: DatapathPlan, hardware: Hardware) -> int:
    return framer(hardware) + datapath(plan, hardware) + deframer(plan.framing, hardware)


def _rotate(lanes: int) -> int:
    return lanes.bit_length() // 2
