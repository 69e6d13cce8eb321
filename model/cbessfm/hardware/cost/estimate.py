"""The hardware cost of a design, from the same plan that the RTL gets. See docs/synthesis.md."""

import math
from dataclasses import dataclass

from cbessfm.circuits import Circuit, circuit_of
from cbessfm.circuits.cost.units import AREA_GE, ENERGY_FJ, NOTHING, Parts
from cbessfm.design import Design


@dataclass(frozen=True)
class Cost:
    """What a block takes, by the cost model."""

    multipliers: int  # real ones, not counting products with a constant
    memory_bits: int  # RAM and ROM
    registers: int  # flip-flops outside the memories
    area: float  # gate equivalents, memory included
    # The energy of the logic alone, in ASAP7 cells: for each received sample of both polarisations,
    # and for each bit that the symbols carry. Bypassed steps take none.
    energy_pj: float = 0.0
    energy_pj_per_bit: float = 0.0


def estimate_cost(design: Design) -> Cost:
    """Estimates the cost of the whole top."""
    return _cost(circuit_of(design), design)


def cost_by_block(design: Design) -> dict[str, Cost]:
    """Estimates the cost of each of `FixedModel.blocks`, with its tables and inner blocks."""
    return {block.node.name: _cost(block, design) for block in circuit_of(design).walk()}


def parts_by_block(design: Design) -> dict[str, Parts]:
    return {block.node.name: block.cost() for block in circuit_of(design).walk()}


def samples_per_cycle(design: Design) -> float:
    """Counts the received samples in a cycle at full rate: the lanes, less the overlap's share."""
    return design.hardware.lanes * design.dbp.hop / design.dbp.block


def _packed_parts(block: Circuit) -> Parts:
    """Counts the parts that work on packed words. Equal steps are costed once, for speed."""
    if block.node.is_packed:
        return block.cost()
    alike: dict[object, list[Circuit]] = {}
    for part in block.parts:
        if part.node.parts or part.node.is_packed:
            alike.setdefault(part.plan, []).append(part)
    return sum((_packed_parts(parts[0]) * len(parts) for parts in alike.values()), NOTHING)


def _cost(block: Circuit, design: Design) -> Cost:
    parts = block.cost()
    count = dict(zip(AREA_GE, parts.tolist(), strict=True))
    # One lane fills a word of two samples only in every other cycle.
    busy = parts - _packed_parts(block) / 2 if design.hardware.lanes == 1 else parts
    busy = busy - block.idle_cost()
    cycle_fj = sum(ENERGY_FJ.get(p, 0) * n for p, n in zip(AREA_GE, busy.tolist(), strict=True))
    energy_pj = cycle_fj / 1000 / samples_per_cycle(design)
    bits = 2 * math.log2(design.signal.qam) / design.dbp.samples_per_symbol
    return Cost(
        multipliers=round(count["multiplier"]),
        memory_bits=round(count["ram_bit"] + count["rom_bit"]),
        registers=round(count["register"] + count["flip_flop"]),
        area=sum(AREA_GE[part] * number for part, number in count.items()),
        energy_pj=energy_pj,
        energy_pj_per_bit=energy_pj / bits,
    )
