"""The public names of the simulator, the capture files and the receiver."""

from cbessfm.captures.raw import RawCapture, write_capture
from cbessfm.captures.reading import read_capture
from cbessfm.receiver.decoding import bit_figures
from cbessfm.receiver.measuring import Measurement, compensate_dispersion, measure, to_symbols
from cbessfm.receiver.plausibility import warn_if_implausible
from cbessfm.receiver.preparation import Capture, open_capture, prepare
from cbessfm.simulator.simulating import simulate, simulate_taps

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
