"""The parts in each block of the datapath. The arrays are cached: never change one in place."""

from functools import lru_cache

from cbessfm.design.hardware import Hardware
from cbessfm.fixed.plan import (
    DatapathPlan,
    ExponentialPlan,
    IntensityPlan,
    MimoPlan,
    ProductPlan,
    StepPlan,
)
from cbessfm.hardware.cost import circuits
from cbessfm.hardware.cost.circuits import index_bits
from cbessfm.hardware.cost.transform import transform
from cbessfm.hardware.cost.units import (
    ADDER_BIT,
    CONTROL_BIT,
    MULTIPLEXER_BIT,
    RAM_BIT,
    REGISTER,
    Parts,
)
from cbessfm.hardware.rtl import latency

_RAILS = 4
_TABLE_LATENCY = 2
_FIFO_DEPTH = 8
_STEP_PLACES, _OUTER_PLACES = 9, 3  # that can saturate
_BUS_REGISTERS, _COUNTER_BITS = 110, 32


def parts_by_block(plan: DatapathPlan, hardware: Hardware) -> dict[str, Parts]:
    outer = _outer_blocks(plan, hardware)
    found = {"top": top(plan, hardware), **outer}
    for index, step in enumerate(plan.steps):
        found |= {f"step{index}{end}": parts for end, parts in _step(step, hardware).items()}
    return found


def top(plan: DatapathPlan, hardware: Hardware) -> Parts:
    places = _OUTER_PLACES + _STEP_PLACES * len(plan.steps)
    counter = (CONTROL_BIT + MULTIPLEXER_BIT) * (_COUNTER_BITS * hardware.loadable_tables)
    registers = _BUS_REGISTERS + hardware.lanes * _RAILS * plan.input.width
    total = sum(_outer_blocks(plan, hardware).values(), REGISTER * registers)
    total = total + (CONTROL_BIT + counter) * places
    # Equal steps are mostly one object, and hashing a plan takes longer than all the rest.
    known = {id(step): step for step in plan.steps}
    steps = {key: _step(step, hardware)[""] for key, step in known.items()}
    return sum((steps[id(step)] for step in plan.steps), total)


def _outer_blocks(plan: DatapathPlan, hardware: Hardware) -> dict[str, Parts]:
    return {
        "framer": _framer(plan, hardware.lanes),
        "fft": transform(plan.fft, hardware.lanes, _RAILS, hardware),
        "gvd": _gvd(plan.gvd, plan.framing.block, hardware),
        "ifft": transform(plan.ifft, hardware.lanes, _RAILS, hardware),
        "deframer": _deframer(plan, hardware.lanes),
    }


@lru_cache(maxsize=1024)
def _step(plan: StepPlan, hardware: Hardware) -> dict[str, Parts]:
    """By the end of each block's name."""
    lanes, nlpr, mimo = hardware.lanes, plan.nlpr, plan.nlpr.mimo
    words = latency.word_lanes(lanes)
    found = {
        ".gvd": _gvd(plan.gvd, plan.fft.length, hardware),
        ".ifft": transform(plan.ifft, lanes, _RAILS, hardware),
        ".intensity": _intensity(nlpr.intensity, hardware),
        ".mimo.fft": transform(mimo.fft, words, 2, hardware),
        ".mimo.matrix": _matrix(mimo, hardware),
        ".mimo.ifft": transform(mimo.ifft, words, 2, hardware),
        ".exponential": _exponential(nlpr.exponential, hardware),
        ".rotation": _product(nlpr.rotation, hardware),
        ".fft": transform(plan.fft, lanes, _RAILS, hardware),
    }

    def joined(*ends: str, own: Parts) -> Parts:
        return sum((found[end] for end in ends), own)

    packing = REGISTER * ((mimo.input.width + mimo.output.width) * (lanes == 1))
    waiting = circuits.delay(
        lanes * _RAILS * nlpr.rotation.input.width, latency.phasor(nlpr, hardware)
    )
    found[".mimo"] = joined(".mimo.fft", ".mimo.matrix", ".mimo.ifft", own=packing)
    found[".nlpr"] = joined(".intensity", ".mimo", ".exponential", ".rotation", own=waiting)
    found[""] = joined(".gvd", ".ifft", ".fft", own=found[".nlpr"])
    return found


def _framer(plan: DatapathPlan, lanes: int) -> Parts:
    sample = _RAILS * plan.input.width
    capacity = 1 << index_bits(plan.framing.overlap + 8 * lanes)
    return (
        RAM_BIT * (capacity * sample)
        + (5 * REGISTER + 1.5 * MULTIPLEXER_BIT) * (lanes * sample)
        + circuits.rotate_lanes(lanes, lanes * sample)
        + (2 * CONTROL_BIT + ADDER_BIT) * (6 * index_bits(plan.framing.block + capacity))
    )


def _deframer(plan: DatapathPlan, lanes: int) -> Parts:
    beat = lanes * _RAILS * plan.output.width
    aligning = max(4 - lanes.bit_length() // 2, 0)
    return (
        RAM_BIT * (_FIFO_DEPTH * (beat + lanes + 1))
        + (REGISTER * (aligning + 1) + 2 * MULTIPLEXER_BIT) * beat
        + circuits.rotate_lanes(lanes, beat)
        + CONTROL_BIT * (5 * index_bits(plan.framing.block) + 30)
    )


def _casts(count: int, in_width: int, plan: ProductPlan | IntensityPlan, loadable: bool) -> Parts:
    return circuits.cast(in_width, [plan.cast]) * count + circuits.tally(count, loadable)


def _product(plan: ProductPlan, hardware: Hardware) -> Parts:
    lanes, width, factor = hardware.lanes, plan.input.width, plan.factor.width + 1
    products = circuits.multiply(lanes, 2, width, factor, circuits.unread_bits([plan.cast]))
    return products + _casts(_RAILS * lanes, width + factor, plan, hardware.loadable_tables)


@lru_cache(maxsize=1024)
def _gvd(plan: ProductPlan, block: int, hardware: Hardware) -> Parts:
    lanes, rows = hardware.lanes, block // hardware.lanes
    return (
        circuits.table(rows, 2 * lanes * plan.factor.width, loadable=hardware.loadable_tables)
        + circuits.delay(lanes * _RAILS * plan.input.width, _TABLE_LATENCY)
        + CONTROL_BIT * index_bits(rows)
        + _product(plan, hardware)
    )


def _intensity(plan: IntensityPlan, hardware: Hardware) -> Parts:
    width, total = plan.input.width, 2 * plan.input.width + 2
    registers = _RAILS * 3 * width + 2 * 2 * width + total - circuits.unread_bits([plan.cast])
    lane = circuits.real_product(width, width) * _RAILS + ADDER_BIT * (3.5 * 2 * width)
    casts = _casts(hardware.lanes, total, plan, hardware.loadable_tables)
    return (lane + REGISTER * registers) * hardware.lanes + casts


def _matrix(mimo: MimoPlan, hardware: Hardware) -> Parts:
    plan, channels, lanes = mimo.matrix, mimo.fft.channels, latency.word_lanes(hardware.lanes)
    beats, terms = mimo.fft.length // lanes, 2 * channels * lanes
    width, factor = plan.input.width, plan.factor.width + 1
    total = width + factor + index_bits(2 * channels)
    sums = terms * total + 2 * lanes * (total - circuits.unread_bits([plan.cast]))
    return (
        _mirror(beats, lanes, channels, 2 * width)
        + circuits.table(beats, 2 * terms * plan.factor.width, loadable=hardware.loadable_tables)
        + circuits.multiply(terms, 1, width, factor, 0)
        + ADDER_BIT * (2 * (terms - lanes) * total)
        + REGISTER * sums
        + _casts(2 * lanes, total, plan, hardware.loadable_tables)
    )


def _mirror(beats: int, lanes: int, channels: int, word: int) -> Parts:
    beat = lanes * word
    partner = RAM_BIT * (beats * beat) if beats > 1 else REGISTER * beat
    gathering = 2 * (2 * channels - lanes) * word if channels > lanes else 0
    return (
        partner
        + circuits.delay(beat, beats // 2 + 3)
        + REGISTER * (2 * beat + gathering)
        + MULTIPLEXER_BIT * (beat * (lanes > channels))
        + CONTROL_BIT * (3 * index_bits(beats))
    )


def _exponential(plan: ExponentialPlan, hardware: Hardware) -> Parts:
    lanes, loadable = hardware.lanes, hardware.loadable_tables
    rows, row_bits = 1 << plan.address.out.width, 2 * plan.output.width
    return (
        circuits.cast(plan.input.width, [plan.address]) * lanes
        + circuits.tally(lanes, loadable)
        + circuits.table(rows, row_bits, ports=lanes, loadable=loadable)
    )
