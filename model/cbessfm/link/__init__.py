"""The link: transmitter, fibre simulator, capture files, receiver and SNR."""

from cbessfm.link.capture import RawCapture, write_capture
from cbessfm.link.decoding import bit_figures
from cbessfm.link.plausibility import warn_if_implausible
from cbessfm.link.preparation import Capture, open_capture, prepare
from cbessfm.link.reading import read_capture
from cbessfm.link.receiver import Measurement, compensate_dispersion, measure, to_symbols
from cbessfm.link.simulator import simulate, simulate_taps

__all__ = [
    "Capture",
    "Measurement",
    "RawCapture",
    "bit_figures",
    "compensate_dispersion",
    "measure",
    "open_capture",
    "prepare",
    "read_capture",
    "simulate",
    "simulate_taps",
    "to_symbols",
    "warn_if_implausible",
    "write_capture",
]
