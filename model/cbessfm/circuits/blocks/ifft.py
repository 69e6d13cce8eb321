"""ifft: the inverse transform."""

from cbessfm.circuits.blocks.fft import Fft


class Ifft(Fft):
    """It has the forward transform's stages, which its plan lists in the other order."""
