"""The parts in the RTL's small shared modules. Each function is named after its module.

Like synthesis, they leave out bits that are constant, repeated or never read.
"""

import math
from collections.abc import Sequence

from cbessfm.circuits.cost.pipeline import Pipeline
from cbessfm.circuits.cost.units import (
    ADDER_BIT,
    CONTROL_BIT,
    INCREMENT_BIT,
    MULTIPLEXER_BIT,
    MULTIPLIER,
    PARTIAL_PRODUCT,
    RAM_BIT,
    REGISTER,
    ROM_BIT,
    Parts,
)
from cbessfm.circuits.layout.memory import DEEPEST_IN_REGISTERS
from cbessfm.fixed.formats import Cast

_COUNT_BITS = 11  # typical of a count of saturations in one cycle
_OR_OF_MULTIPLEXER = 0.3  # one more input of a wide OR, in multiplexers


def index_bits(count: int) -> int:
    """Bits of an index below `count`."""
    return (count - 1).bit_length()


def delay(pipeline: Pipeline, width: int, depth: int) -> Parts:
    """In registers if short, else in a RAM."""
    if depth <= DEEPEST_IN_REGISTERS:
        return pipeline.register * (width * depth)
    address = CONTROL_BIT * (2 * index_bits(depth - 1))
    return RAM_BIT * (width * (depth - 1)) + pipeline.register * width + address


def table(
    pipeline: Pipeline, rows: int, row_bits: int, *, ports: int = 1, loadable: bool = False
) -> Parts:
    """The register that a memory is read into is part of the memory; an FPGA has a second."""
    copy = (RAM_BIT if loadable else ROM_BIT) * (
        rows * row_bits
    ) + pipeline.fpga_register * row_bits
    if not loadable:
        return copy * ports
    bus = (REGISTER + 2 * MULTIPLEXER_BIT) * row_bits + CONTROL_BIT * (index_bits(rows) + 20)
    return copy * ports + bus


def signed_digits(value: int) -> int:
    """In the non-adjacent form, which has a digit where 3x and x differ."""
    return (3 * abs(value) ^ abs(value)).bit_count()


def real_product(a_bits: int, b_bits: int) -> Parts:
    """One multiplier, without registers."""
    return MULTIPLIER + PARTIAL_PRODUCT * (a_bits * b_bits) + ADDER_BIT * (a_bits + b_bits)


def multiply(
    pipeline: Pipeline, factors: int, shared: int, width: int, factor_width: int, unread_bits: int
) -> Parts:
    """`factors` complex factors, each for `shared` words."""
    out = width + factor_width
    word = (
        real_product(width + 1, factor_width)
        + 2 * real_product(width, factor_width)
        + ADDER_BIT * (width + 1 + 2 * out)
        + pipeline.register * (3 * width + 1 + 2 * (out - unread_bits))
        + pipeline.fpga_register * (3 * out)
    )
    return (word * shared + (2 * ADDER_BIT + 3 * pipeline.register) * factor_width) * factors


def unread_bits(casts: Sequence[Cast]) -> int:
    """The low bits of an input that none of `casts` looks at."""
    dropped = ({"floor": c.shift, "half-up": c.shift - 1, "even": 0}[c.rounding] for c in casts)
    return max(min(dropped), 0)


def cast(pipeline: Pipeline, in_width: int, casts: Sequence[Cast]) -> Parts:
    """One word, through one cast or one of two."""
    rounded, out, increments, multiplexers = 0, 0, 0, 0.0
    for each in casts:
        rounds = each.shift > 0 and each.rounding != "floor"
        kept = max(in_width - max(each.shift, 0), 1) + rounds
        excess = kept - min(each.shift, 0) - each.out.width
        rounded, out = max(rounded, kept), max(out, min(kept, each.out.width))
        increments += kept * rounds
        if rounds and each.rounding == "even":
            multiplexers += _OR_OF_MULTIPLEXER * each.shift
        if excess > 0:
            multiplexers += excess + each.out.width * (each.overflow == "saturate")
    multiplexers += (len(casts) - 1) * (rounded + out)
    registers = pipeline.fpga_register * rounded + pipeline.register * (out + 1)
    return registers + INCREMENT_BIT * increments + MULTIPLEXER_BIT * multiplexers


def saturation_count(words: int, loadable: bool) -> Parts:
    """What a bank of casts adds to its block's count of saturations."""
    return ADDER_BIT * (words + _COUNT_BITS) + REGISTER * _COUNT_BITS if loadable else CONTROL_BIT


def casts(pipeline: Pipeline, count: int, in_width: int, each: Cast, loadable: bool) -> Parts:
    """A bank of `count` equal casts."""
    return cast(pipeline, in_width, [each]) * count + saturation_count(count, loadable)


def rotate_latency(pipeline: Pipeline, lanes: int) -> int:
    """Cycles through `rotate_lanes`."""
    return pipeline.fpga_cycles(lanes.bit_length() // 2)


def rotate_lanes(pipeline: Pipeline, lanes: int, beat_bits: int, hop: int) -> Parts:
    """A barrel shifter. An FPGA has a register after every second level.

    An ASIC lacks the levels that no multiple of `hop` needs.
    """
    shifts = index_bits(lanes // math.gcd(lanes, hop) if pipeline.is_asic else lanes)
    return (MULTIPLEXER_BIT * shifts + REGISTER * rotate_latency(pipeline, lanes)) * beat_bits
