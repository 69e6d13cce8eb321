"""The hardware cost of a design, from the same plan that the RTL gets. See docs/synthesis.md."""

from dataclasses import dataclass

from cbessfm.design import Design
from cbessfm.kinds import circuit_of
from cbessfm.kinds.shared.units import AREA_GE, Parts


@dataclass(frozen=True)
class Cost:
    """What a block takes, by the cost model."""

    multipliers: int  # real ones; a product with a constant is none
    memory_bits: int  # RAM and ROM
    registers: int  # flip-flops outside the memories
    area: float  # gate equivalents, memory included


def estimate_cost(design: Design) -> Cost:
    """The cost of the whole top."""
    return _cost(circuit_of(design).cost())


def cost_by_block(design: Design) -> dict[str, Cost]:
    """The cost of each of `FixedModel.blocks`, with its tables and the blocks inside it."""
    return {name: _cost(parts) for name, parts in parts_by_block(design).items()}


def parts_by_block(design: Design) -> dict[str, Parts]:
    """What each block is made of."""
    return {block.node.name: block.cost() for block in circuit_of(design).walk()}


def _cost(parts: Parts) -> Cost:
    count = dict(zip(AREA_GE, parts.tolist(), strict=True))
    return Cost(
        multipliers=round(count["multiplier"]),
        memory_bits=round(count["ram_bit"] + count["rom_bit"]),
        registers=round(count["register"] + count["flip_flop"]),
        area=sum(AREA_GE[part] * number for part, number in count.items()),
    )
