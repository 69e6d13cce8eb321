"""The parts that the cost model counts, and their areas in gate equivalents.

A gate equivalent (GE) is a two-input NAND, four transistors. Synthesis reports in it too.
"""

import numpy as np
from numpy.typing import NDArray

Parts = NDArray[np.float64]
"""How many there are of each part, in the order of `AREA_GE`."""

AREA_GE = {
    # Only counted: their areas are in their partial products and adders.
    "multiplier": 0.0,
    "constant_product": 0.0,
    # Assumed, by transistor count: six for a bit of RAM and one for a bit of ROM. That such cells
    # are drawn more densely than logic is taken to pay for decoders and sense amplifiers.
    "ram_bit": 1.5,
    "rom_bit": 0.25,
    "register": 7.0,  # 16 transistors, and 12 for its enable
    # Fitted to Yosys by benchmarks/cost_fit.py.
    "partial_product": 7.3,
    "adder_bit": 8.6,
    "constant_adder_bit": 4.6,
    "increment_bit": 6.9,
    "multiplexer_bit": 1.3,
    "control_bit": 6.1,
    # Assumed: the 16 transistors of a register that a gated clock stalls.
    "flip_flop": 4.0,
}

_EACH = np.eye(len(AREA_GE))
_EACH.flags.writeable = False
MULTIPLIER, CONSTANT_PRODUCT, RAM_BIT, ROM_BIT, REGISTER = _EACH[:5]
PARTIAL_PRODUCT, ADDER_BIT, CONSTANT_ADDER_BIT, INCREMENT_BIT, MULTIPLEXER_BIT = _EACH[5:10]
CONTROL_BIT = _EACH[10] + REGISTER  # of a counter or a state, with the logic around it
FLIP_FLOP = _EACH[11]
NOTHING = 0 * REGISTER


def memory_area(bits: int, is_writable: bool) -> float:
    return bits * AREA_GE["ram_bit" if is_writable else "rom_bit"]
