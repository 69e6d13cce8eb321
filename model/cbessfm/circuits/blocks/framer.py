"""framer: from a free-running stream to overlapping frames."""

from typing import Any

from cbessfm.circuits.circuit import Circuit, FirstStage, Header, HlsMembers
from cbessfm.circuits.cost import modules as circuits
from cbessfm.circuits.cost.modules import index_bits
from cbessfm.circuits.cost.units import (
    ADDER_BIT,
    CONTROL_BIT,
    MULTIPLEXER_BIT,
    RAM_BIT,
    Parts,
)
from cbessfm.circuits.layout import memory
from cbessfm.circuits.layout.memory import Memory
from cbessfm.circuits.noise.errors import Errors
from cbessfm.fixed.chain import SIGNAL_RAILS
from cbessfm.fixed.plan import FramingPlan


class Framer(Circuit):
    """A circular buffer that can be read from any sample on."""

    plan: FramingPlan

    @property
    def _capacity(self) -> int:
        """Of its buffer, in samples."""
        return 1 << index_bits(self.plan.overlap + 8 * self.lanes)

    def latency(self) -> int:
        return 4 + self.pipeline.fpga_cycles(3) + circuits.rotate_latency(self.pipeline, self.lanes)

    def cost(self) -> Parts:
        lanes, sample = self.lanes, SIGNAL_RAILS * self.node.output.format.width
        capacity = self._capacity
        registers = 2 * self.pipeline.register + 3 * self.pipeline.fpga_register
        return (
            RAM_BIT * (capacity * sample)
            + (registers + 1.5 * MULTIPLEXER_BIT) * (lanes * sample)
            + circuits.rotate_lanes(self.pipeline, lanes, lanes * sample, self.plan.hop)
            + (2 * CONTROL_BIT + ADDER_BIT) * (6 * index_bits(self.plan.block + capacity))
        )

    def buffers(self) -> list[Memory]:
        lanes, window = self.lanes, self.latency() - 3
        bank = Memory(
            self._capacity // lanes // 2, lanes * SIGNAL_RAILS * self.node.output.format.width
        )
        bounds = memory.of_delay(2 * lanes.bit_length(), window - 1)
        return [bank, bank, *bounds, *memory.of_delay(1 + self.plan.hop.bit_length(), window)]

    def add_noise(self, errors: Errors) -> None:
        """It has no cast."""

    def signature(self) -> list[str]:
        return [f"framing {self.plan.block} {self.plan.overlap} {self.plan.lead}"]

    def rtl_plan(self, first_stage: FirstStage) -> dict[str, Any]:
        return {"width": self.node.output.format.width}

    def hls_members(self, header: Header) -> HlsMembers:
        sizes = {"kBlock": self.plan.block, "kOverlap": self.plan.overlap, "kLead": self.plan.lead}
        # A framer has static variables, so no two may be the same function.
        return {**sizes} if self.node.step is None else {**sizes, "kStep": self.node.step}
