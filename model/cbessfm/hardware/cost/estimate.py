"""The hardware cost of a design, from the same plan that the RTL gets. See docs/synthesis.md."""

from dataclasses import dataclass

from cbessfm.design import Design
from cbessfm.design.hardware import Hardware
from cbessfm.fixed import DatapathPlan, build_plan
from cbessfm.hardware.cost.blocks import parts_by_block, top
from cbessfm.hardware.cost.units import AREA_GE, Parts


@dataclass(frozen=True)
class Cost:
    multipliers: int  # real ones; a product with a constant is none
    memory_bits: int  # RAM and ROM
    registers: int  # flip-flops outside the memories
    area: float  # gate equivalents, memory included


def estimate_cost(design: Design) -> Cost:
    return cost_of_plan(build_plan(design), design.hardware)


def cost_of_plan(plan: DatapathPlan, hardware: Hardware) -> Cost:
    return _cost(top(plan, hardware))


def cost_by_block(design: Design) -> dict[str, Cost]:
    """The cost of each of `FixedModel.blocks`, with its tables and the blocks inside it."""
    found = parts_by_block(build_plan(design), design.hardware)
    return {name: _cost(parts) for name, parts in found.items()}


def _cost(parts: Parts) -> Cost:
    count = dict(zip(AREA_GE, parts.tolist(), strict=True))
    return Cost(
        multipliers=round(count["multiplier"]),
        memory_bits=round(count["ram_bit"] + count["rom_bit"]),
        registers=round(count["register"]),
        area=sum(AREA_GE[part] * number for part, number in count.items()),
    )
