"""ifft: the inverse transform."""

from cbessfm.kinds.fft import Fft


class Ifft(Fft):
    """The forward transform's stages in the other order, which its plan says."""
