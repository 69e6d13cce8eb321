"""ifft: the inverse transform."""

from dataclasses import field

from cbessfm.fixed.blocks.fft import Fft, FftPlan


class IfftPlan(FftPlan):
    """It halves in each stage, so in values it is the inverse DFT with its factor 1 / size."""

    kind = "ifft"

    inverse: bool = field(default=True, kw_only=True)


class Ifft(Fft):
    """The forward transform's kernel, with the stages in the order of its plan."""
