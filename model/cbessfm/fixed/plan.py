"""Every size, format and shift of the datapath: what the model, the HLS and the RTL all obey.

A plan holds no table values and does not depend on the fibre or the launch power. The fields
of a plan that holds other plans are its blocks, in the order that the data meets them.
"""

from dataclasses import dataclass
from typing import Any, TypeVar

from cbessfm.fixed.formats import Cast, Format

T = TypeVar("T")


def _hashed_once(plan: type[T]) -> type[T]:
    """Plans key many caches, and hashing one visits hundreds of formats."""
    compute = plan.__hash__

    def remembered(self: Any) -> int:
        if "_hash" not in self.__dict__:
            self.__dict__["_hash"] = compute(self)
        return int(self.__dict__["_hash"])

    def state(self: Any) -> dict[str, Any]:
        # Another process hashes text differently.
        return {name: value for name, value in self.__dict__.items() if name != "_hash"}

    plan.__hash__, plan.__getstate__ = remembered, state  # type: ignore[method-assign]
    return plan


@dataclass(frozen=True)
class FramingPlan:
    """How overlap-and-save cuts a stream into frames."""

    block: int
    overlap: int
    lead: int  # zeros before the first sample, and samples dropped at the start of each block

    @property
    def hop(self) -> int:
        return self.block - self.overlap


@dataclass(frozen=True)
class FftStage:
    """A radix-2 butterfly, a factor, and one cast."""

    span: int  # stream positions between the butterfly's two inputs
    level: int  # of the output, which selects the factors; 0 is the time domain
    input: Format
    cast: Cast  # of the butterfly's result; a twiddle product drops twiddle.frac more bits


@_hashed_once
@dataclass(frozen=True)
class FftPlan:
    """`channels` interleaved transforms of `size` points each."""

    size: int
    channels: int
    inverse: bool
    twiddle: Format
    stages: tuple[FftStage, ...]  # in the order that the data meets them

    @property
    def length(self) -> int:
        """Stream positions in a frame."""
        return self.size * self.channels

    @property
    def input(self) -> Format:
        return self.stages[0].input

    @property
    def output(self) -> Format:
        return self.stages[-1].cast.out


@dataclass(frozen=True)
class ProductPlan:
    """A complex product with a table's word, and one cast: `gvd` and `rotation`."""

    input: Format
    factor: Format
    cast: Cast

    @property
    def output(self) -> Format:
        return self.cast.out


@dataclass(frozen=True)
class IntensityPlan:
    """The sum of four squares, less an offset, and one cast."""

    input: Format
    offset: int  # the nominal mean, taken from the sum of squares before the cast
    cast: Cast

    @property
    def output(self) -> Format:
        return self.cast.out


@dataclass(frozen=True)
class MimoPlan:
    """The filter from intensity to phase, in the frequency domain."""

    fft: FftPlan
    matrix: ProductPlan  # its cast follows the sum of 2 * fft.channels products
    ifft: FftPlan

    @property
    def input(self) -> Format:
        return self.fft.input

    @property
    def output(self) -> Format:
        return self.ifft.output


@dataclass(frozen=True)
class FirPlan:
    """The filter from intensity to phase, in the time domain: symmetric taps, and one cast."""

    input: Format
    tap: Format
    side_taps: int  # on each side of the centre
    cast: Cast

    @property
    def output(self) -> Format:
        return self.cast.out


@dataclass(frozen=True)
class ExponentialPlan:
    """A cast from the phase to an address, and the format of the table's phasors."""

    input: Format
    address: Cast
    output: Format


@_hashed_once
@dataclass(frozen=True)
class NlprPlan:
    """The nonlinear phase rotation."""

    intensity: IntensityPlan
    mimo: MimoPlan
    exponential: ExponentialPlan
    rotation: ProductPlan


@_hashed_once
@dataclass(frozen=True)
class StepPlan:
    """One step, from spectrum to spectrum."""

    gvd: ProductPlan
    ifft: FftPlan
    nlpr: NlprPlan
    fft: FftPlan


@_hashed_once
@dataclass(frozen=True)
class StreamNlprPlan:
    """The nonlinear phase rotation of one band, on a free-running stream."""

    intensity: IntensityPlan
    fir: FirPlan
    exponential: ExponentialPlan
    rotation: ProductPlan


@_hashed_once
@dataclass(frozen=True)
class SmallAngleNlprPlan:
    """The same with no exponential: the rotation's factor is the phase, in radians."""

    intensity: IntensityPlan
    fir: FirPlan
    rotation: ProductPlan


@_hashed_once
@dataclass(frozen=True)
class StreamStepPlan:
    """One step that cuts its own frames, from a free-running stream to another."""

    framer: FramingPlan
    fft: FftPlan
    gvd: ProductPlan
    ifft: FftPlan
    deframer: FramingPlan
    nlpr: StreamNlprPlan | SmallAngleNlprPlan


AnyNlprPlan = NlprPlan | StreamNlprPlan | SmallAngleNlprPlan


@dataclass(frozen=True)
class DatapathPlan:
    """The whole datapath."""

    framing: FramingPlan
    subbands: int
    fft: FftPlan
    steps: tuple[StepPlan | StreamStepPlan, ...]
    gvd: ProductPlan
    ifft: FftPlan
    input_scale: float  # input value = rx * input_scale
    gain: float  # of the first GVD table; out = output value / (input_scale * gain)

    @property
    def has_short_frames(self) -> bool:
        """Whether its steps cut their own frames, and so stand before the top's framer."""
        return bool(self.steps) and isinstance(self.steps[0], StreamStepPlan)

    @property
    def parts(self) -> dict[str, Any]:
        """The plans of the top's blocks by name, in the order that the data meets them."""
        steps = {f"step{index}": step for index, step in enumerate(self.steps)}
        first = {"framer": self.framing, "fft": self.fft}
        last = {"gvd": self.gvd, "ifft": self.ifft, "deframer": self.framing}
        return steps | first | last if self.has_short_frames else first | steps | last

    @property
    def input(self) -> Format:
        return (self.steps[0] if self.has_short_frames else self).fft.input

    @property
    def output(self) -> Format:
        return self.ifft.output
