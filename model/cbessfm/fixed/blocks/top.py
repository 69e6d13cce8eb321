"""top: the whole datapath."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Self

from cbessfm.fixed.blocks.deframer import DeframerPlan
from cbessfm.fixed.blocks.fft import FftPlan
from cbessfm.fixed.blocks.framer import FramerPlan
from cbessfm.fixed.blocks.gvd import GvdPlan
from cbessfm.fixed.blocks.ifft import IfftPlan
from cbessfm.fixed.blocks.step import StepPlan
from cbessfm.fixed.blocks.stream_step import StreamStepPlan
from cbessfm.fixed.chain import Plan
from cbessfm.fixed.formats import Format


class DatapathPlan(Plan):
    """Every size, format and shift of the whole datapath."""

    kind = "top"
    taps_input = True

    framing: FramerPlan
    subbands: int
    fft: FftPlan
    steps: tuple[StepPlan | StreamStepPlan, ...]
    gvd: GvdPlan
    ifft: IfftPlan
    input_scale: float  # input value = rx * input_scale
    gain: float  # of the first GVD table; out = output value / (input_scale * gain)

    @property
    def stream_steps(self) -> tuple[StreamStepPlan, ...]:
        """The steps that cut their own frames, which stand before the top's framer."""
        return tuple(step for step in self.steps if isinstance(step, StreamStepPlan))

    @property
    def framed_steps(self) -> tuple[StepPlan, ...]:
        """The steps that work on the top's frames, which stand between its fft and its gvd."""
        return tuple(step for step in self.steps if isinstance(step, StepPlan))

    @property
    def has_short_frames(self) -> bool:
        """Whether its steps cut their own frames."""
        return bool(self.stream_steps)

    def with_only(self, steps: Iterable[int]) -> Self:
        """Returns the plan with only these steps, for work on the tables that samples meet."""
        return replace(self, steps=tuple(self.steps[index] for index in steps))

    @property
    def parts(self) -> dict[str, Plan]:
        """The plans of the top's blocks by name, in the order that the data meets them."""
        return {
            **{f"step{index}": step for index, step in enumerate(self.stream_steps)},
            "framer": self.framing,
            "fft": self.fft,
            **{f"step{index}": step for index, step in enumerate(self.framed_steps)},
            "gvd": self.gvd,
            "ifft": self.ifft,
            "deframer": DeframerPlan(self.framing.block, self.framing.overlap, self.framing.lead),
        }

    @property
    def input(self) -> Format:
        first = self.stream_steps[0].fft if self.stream_steps else self.fft
        return first.input

    @property
    def output(self) -> Format:
        return self.ifft.output
