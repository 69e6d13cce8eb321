"""The stimulus for `ifft`."""

from cbessfm.stimulus.blocks.fft import Fft


class Ifft(Fft):
    """The forward transform's recipe, as the plan holds all that differs."""
