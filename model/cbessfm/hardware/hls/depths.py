"""How far each HLS block lags its input, and the FIFO depths that follow from that."""

from cbessfm.fixed.plan import DatapathPlan, FftPlan, MimoPlan, NlprPlan

BURST_FRAMES = 256  # the most that one call of the top handles

# Clocks allowed for each process's own pipeline, which only synthesis can tell. A process that
# takes longer costs throughput, but cannot deadlock.
_PIPELINE_ALLOWANCE = 16
_RAM_WRITE_TO_READ = 8


def matrix_lag(plan: MimoPlan) -> int:
    """In packed words. A bin's mirror comes at most half a frame after it."""
    half_frame = plan.fft.length // 2
    return half_frame + min(half_frame, _RAM_WRITE_TO_READ)


def bypass_depth(plan: NlprPlan) -> int:
    """Samples that wait at the rotation for their phasor."""
    mimo = plan.mimo
    packed_lag = _spans(mimo.fft) + matrix_lag(mimo) + _spans(mimo.ifft)
    # Beside the stages: duplicate, intensity, pack, matrix, unpack and exponential.
    processes = len(mimo.fft.stages) + len(mimo.ifft.stages) + 6
    return 2 * (packed_lag + 1) + processes * _PIPELINE_ALLOWANCE


def note_depth(plan: DatapathPlan) -> int:
    """Frames between the framer and the deframer, each of which has a note waiting."""
    transforms = [plan.fft, plan.ifft, *(t for s in plan.steps for t in (s.ifft, s.fft))]
    # Beside the stages: a gvd and a rotation for each step; the framer, a gvd and the deframer.
    processes = sum(len(t.stages) for t in transforms) + 2 * len(plan.steps) + 3
    lag = sum(map(_spans, transforms)) + sum(bypass_depth(step.nlpr) for step in plan.steps)
    return (lag + processes * _PIPELINE_ALLOWANCE) // plan.framing.block + 2


def _spans(plan: FftPlan) -> int:
    return sum(stage.span for stage in plan.stages)
