"""The stimulus for `ifft`."""

from cbessfm.stimulus.blocks.fft import Fft


class Ifft(Fft):
    """The plan holds all that differs from the forward transform."""
