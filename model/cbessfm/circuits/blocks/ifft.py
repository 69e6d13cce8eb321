"""ifft: the inverse transform."""

from cbessfm.circuits.blocks.fft import Fft


class Ifft(Fft):
    """The forward transform's circuit, whose stages its plan lists in the reverse order."""
