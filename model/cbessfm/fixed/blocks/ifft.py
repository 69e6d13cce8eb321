"""ifft: the inverse transform."""

from dataclasses import field

from cbessfm.fixed.blocks.fft import Fft, FftPlan


class IfftPlan(FftPlan):
    """The plan of an inverse DFT. Each stage halves its result, which gives the factor 1 / size."""

    kind = "ifft"

    inverse: bool = field(default=True, kw_only=True)


class Ifft(Fft):
    """The forward transform's kernel, with the stages in the order of its plan."""
