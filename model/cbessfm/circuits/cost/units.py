"""The parts that the cost model counts, their areas in gate equivalents, and their energies.

A gate equivalent (GE) is a two-input NAND, four transistors. Synthesis reports in it too.
"""

import numpy as np
from numpy.typing import NDArray

Parts = NDArray[np.float64]
"""How many there are of each part, in the order of `AREA_GE`."""

AREA_GE = {
    # These two are only counted: their areas are in their partial products and adders.
    "multiplier": 0.0,
    "constant_product": 0.0,
    # Assumed from transistor counts: six for a bit of RAM and one for a bit of ROM. Decoders and
    # sense amplifiers are left out, since memory cells are drawn more densely than logic.
    "ram_bit": 1.5,
    "rom_bit": 0.25,
    "register": 7.0,  # 16 transistors, and 12 for its enable
    # Fitted to Yosys by reports/scripts/fit_cost.py.
    "partial_product": 7.3,
    "adder_bit": 8.6,
    "constant_adder_bit": 4.6,
    "increment_bit": 6.9,
    "multiplexer_bit": 1.3,
    "control_bit": 6.1,
    # Assumed: the 16 transistors of a register that a gated clock stalls.
    "flip_flop": 4.0,
}

# In the ASAP7 library, fitted by reports/scripts/fit_energy.py: what a part takes in a clock cycle
# with a received signal at full rate, and its area when mapped for speed.
ENERGY_FJ = {
    "register": 2.24,
    "flip_flop": 1.59,
    "partial_product": 1.50,
    "adder_bit": 1.29,
    "constant_adder_bit": 2.07,
    "increment_bit": 0.93,
    "multiplexer_bit": 0.54,
    "control_bit": 1.96,
}
AREA_UM2 = {
    "register": 0.496,
    "flip_flop": 0.293,
    "partial_product": 0.465,
    "adder_bit": 0.424,
    "constant_adder_bit": 0.473,
    "increment_bit": 0.347,
    "multiplexer_bit": 0.126,
    "control_bit": 0.384,
}
MEMORY_UM2_PER_GE = 0.065  # assumed equal to the logic's average

_EACH = np.eye(len(AREA_GE))
_EACH.flags.writeable = False
MULTIPLIER, CONSTANT_PRODUCT, RAM_BIT, ROM_BIT, REGISTER = _EACH[:5]
PARTIAL_PRODUCT, ADDER_BIT, CONSTANT_ADDER_BIT, INCREMENT_BIT, MULTIPLEXER_BIT = _EACH[5:10]
CONTROL_BIT = _EACH[10] + REGISTER  # of a counter or a state, with the logic around it
FLIP_FLOP = _EACH[11]
NOTHING = 0 * REGISTER


def memory_area(bits: int, is_writable: bool) -> float:
    return bits * AREA_GE["ram_bit" if is_writable else "rom_bit"]


def logic_area(parts: Parts) -> float:
    """Sums the area of `parts` in gate equivalents, without the memories."""
    counts = zip(AREA_GE.items(), parts.tolist(), strict=True)
    return sum(area * n for (part, area), n in counts if part not in ("ram_bit", "rom_bit"))


def logic_um2(parts: Parts) -> float:
    """Sums the area of `parts` in ASAP7 cells, without the memories."""
    counts = zip(AREA_GE, parts.tolist(), strict=True)
    return sum(AREA_UM2.get(part, 0.0) * n for part, n in counts)
