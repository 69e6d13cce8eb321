"""The parts in a transform, stage by stage as the RTL lays it out."""

from dataclasses import replace
from functools import lru_cache

from cbessfm.circuits.cost import modules as circuits
from cbessfm.circuits.cost.modules import index_bits
from cbessfm.circuits.cost.pipeline import Pipeline, pipeline_of
from cbessfm.circuits.cost.stages import Stage, TwiddleSet, lay_out
from cbessfm.circuits.cost.units import (
    ADDER_BIT,
    CONSTANT_ADDER_BIT,
    CONSTANT_PRODUCT,
    CONTROL_BIT,
    INCREMENT_BIT,
    MULTIPLEXER_BIT,
    NOTHING,
    PARTIAL_PRODUCT,
    REGISTER,
    Parts,
)
from cbessfm.design.hardware import Hardware
from cbessfm.fixed.plan import FftPlan

_STAGE_FLAGS = 4  # valid and select bits on their way down a stage; thrice as many in an FPGA


@lru_cache(maxsize=1024)
def transform(plan: FftPlan, lanes: int, rails: int, hardware: Hardware) -> Parts:
    """The sum over its stages, and the data's lag behind the control."""
    pipeline = pipeline_of(hardware)
    shape = (plan.length, plan.channels, lanes, rails, hardware.loadable_tables)
    stages = lay_out(plan, lanes, hardware.share_multipliers)
    lag = circuits.delay(pipeline, lanes * rails * plan.input.width, pipeline.control_lead)
    return sum((_stage(pipeline, stage, *shape) for stage in stages), lag)


@lru_cache(maxsize=8192)
def _stage(
    pipeline: Pipeline,
    stage: Stage,
    length: int,
    channels: int,
    lanes: int,
    rails: int,
    loadable: bool,
) -> Parts:
    if stage.twiddles is None:
        casts = list(dict.fromkeys([stage.plain.cast, stage.odd.cast]))
        levels = (stage.plain.level, stage.odd.level)
        turning = max(_turning_share(length, channels, lanes, level) for level in levels)
        turn = _turn(pipeline, stage.sum_width, turning)
        rail = turn + circuits.cast(pipeline, stage.sum_width, casts)
        factor = rail * (lanes * rails)
    elif stage.twiddles.row_points:
        factor = _tabled_factor(pipeline, stage, stage.twiddles, lanes * rails)
    else:
        factor = _constant_factor(pipeline, stage, stage.twiddles, length, channels, lanes) * rails
    flags = (pipeline.register + 2 * pipeline.fpga_register) * _STAGE_FLAGS
    control = CONTROL_BIT * index_bits(length // lanes) + flags
    count = circuits.saturation_count(lanes * rails, loadable)
    return _butterfly(pipeline, stage, lanes, rails) + factor + control + count


def _butterfly(pipeline: Pipeline, stage: Stage, lanes: int, rails: int) -> Parts:
    bits, depth = lanes * rails * stage.sum_width, stage.span // lanes
    if depth == 0:
        return (ADDER_BIT + pipeline.fpga_register) * bits
    counters = CONTROL_BIT * (2 * index_bits(depth) + 2)
    feedback = (2 * ADDER_BIT + 2 * MULTIPLEXER_BIT + pipeline.fpga_register) * bits
    return feedback + circuits.delay(pipeline, bits, depth) + counters


def _turning_share(length: int, channels: int, lanes: int, level: int) -> float:
    """The share of the lanes that ever meet -j."""
    quarter = length >> (level + 1)
    if level == 0 or quarter < channels:
        return 0.0
    return min(max(quarter / lanes, 1 / 4), 1.0)


def _turn(pipeline: Pipeline, width: int, share: float) -> Parts:
    """For one rail. One of two is negated, and both are chosen."""
    registers = pipeline.fpga_register * (width + share / 2)
    return registers + (INCREMENT_BIT / 2 + MULTIPLEXER_BIT) * (width * share)


def _tabled_factor(pipeline: Pipeline, stage: Stage, twiddles: TwiddleSet, count: int) -> Parts:
    casts = list(dict.fromkeys([stage.plain.cast, stage.odd.cast]))
    points, width = twiddles.row_points, twiddles.width
    shared, unread = count // 2 // points, circuits.unread_bits(casts)
    return (
        circuits.table(pipeline, sum(twiddles.groups) // points, 2 * width * points)
        + MULTIPLEXER_BIT * (width * points)
        + circuits.multiply(pipeline, points, shared, stage.sum_width, width, unread)
        + circuits.cast(pipeline, stage.sum_width + width, casts) * count
    )


def _constant_factor(
    pipeline: Pipeline, stage: Stage, twiddles: TwiddleSet, length: int, channels: int, lanes: int
) -> Parts:
    """For one rail of every lane."""
    width, cast, (points,) = stage.sum_width, stage.plain.cast, twiddles.groups
    groups = lanes // channels // points
    # A beat's last group changes from beat to beat; every other is always of one kind.
    changing = int(lanes < length)
    odd_parts = sum((g ^ (g + 1)).bit_count() % 2 == 0 for g in range(groups - changing))
    if pipeline.is_asic:
        products, rotated = _direct_products(twiddles, width)
        final = replace(cast, rounding="floor")  # the products have rounded
    else:
        products, rotated = _constant_products(twiddles, width, circuits.unread_bits([cast]))
        final = cast
    fitting = circuits.cast(pipeline, width + twiddles.width - 1, [final])
    products = products / 2 + fitting * rotated

    path = _turn(pipeline, width, 1 / 4) + pipeline.fpga_register * (2 * width)
    exact = circuits.cast(pipeline, width, [replace(cast, shift=cast.shift - twiddles.format.frac)])
    untouched = groups * points - (odd_parts + changing) * rotated
    bypass = (path + MULTIPLEXER_BIT * (width + twiddles.width / 2)) * (changing * rotated)
    return (products * (odd_parts + changing) + (path + exact) * untouched + bypass) * channels


@lru_cache(maxsize=1024)
def _constant_products(twiddles: TwiddleSet, width: int, unread_bits: int) -> tuple[Parts, int]:
    """The shifts and adds for one word at each point of a group, and the points that need any."""
    parts, rotated, out = NOTHING, 0, width + twiddles.width - 1
    for cosine, sine in twiddles.codes().T.tolist():
        if cosine == 1 << twiddles.format.frac:
            continue
        rotated += 1
        factors = [abs(factor) for factor in (sine - cosine, cosine + sine, cosine) if factor]
        adders = sum(circuits.signed_digits(factor) - 1 for factor in factors)
        terms = sum(width + (factor // (factor & -factor)).bit_length() for factor in factors)
        registers = len(factors) * width + terms + 2 * (out - unread_bits)
        parts = parts + (
            CONSTANT_ADDER_BIT * (adders * (width + twiddles.width / 2))
            + ADDER_BIT * (width + (len(factors) - 1) * out)
            + REGISTER * registers
            + CONSTANT_PRODUCT * len(factors)
        )
    return parts, rotated


@lru_cache(maxsize=1024)
def _direct_products(twiddles: TwiddleSet, width: int) -> tuple[Parts, int]:
    """The same for an ASIC: for each rail, a row of full adders for each digit but two."""
    parts, rotated = NOTHING, 0
    for cosine, sine in twiddles.codes().T.tolist():
        if cosine == 1 << twiddles.format.frac:
            continue
        rotated += 1
        digits = circuits.signed_digits(cosine) + circuits.signed_digits(sine)
        rows = PARTIAL_PRODUCT * (max(digits - 2, 0) * width)
        adders = ADDER_BIT * ((width + twiddles.format.frac) * (digits > 1))
        parts = parts + 2 * (rows + adders + CONSTANT_PRODUCT)
    return parts, rotated
