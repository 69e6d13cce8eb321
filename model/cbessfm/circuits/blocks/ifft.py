"""ifft: the inverse transform."""

from cbessfm.circuits.blocks.fft import Fft


class Ifft(Fft):
    """The forward transform's stages in the other order, which its plan says."""
