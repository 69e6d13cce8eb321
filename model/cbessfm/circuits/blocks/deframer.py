"""deframer: from frames back to a free-running stream."""

from cbessfm.circuits.blocks.framer import Framer
from cbessfm.circuits.cost import modules as circuits
from cbessfm.circuits.cost.modules import index_bits
from cbessfm.circuits.cost.units import CONTROL_BIT, MULTIPLEXER_BIT, RAM_BIT, Parts
from cbessfm.circuits.layout.memory import Memory
from cbessfm.fixed.chain import SIGNAL_RAILS

FIFO_LATENCY = 2
_FIFO_DEPTH = 8


class Deframer(Framer):
    """It has the framer's parameters, and ends in a FIFO."""

    @property
    def _rotating(self) -> int:
        return circuits.rotate_latency(self.pipeline, self.lanes)

    @property
    def _aligning(self) -> int:
        """Cycles for which the rotated samples wait for their count."""
        return max(1 + self.pipeline.fpga_cycles(3) - self._rotating, 0)

    def latency(self) -> int:
        """From the first beat of a frame to the first full beat of output."""
        frames, within = divmod(self.lanes - 1, self.plan.hop)
        filling_beat = (frames * self.plan.block + self.plan.lead + within) // self.lanes
        return filling_beat + self._rotating + self._aligning + FIFO_LATENCY

    def cost(self) -> Parts:
        lanes = self.lanes
        beat = lanes * SIGNAL_RAILS * self.node.output.format.width
        return (
            RAM_BIT * (_FIFO_DEPTH * (beat + lanes + 1))
            + (self.pipeline.register * (self._aligning + 1) + 2 * MULTIPLEXER_BIT) * beat
            + circuits.rotate_lanes(self.pipeline, lanes, beat, self.plan.hop)
            + CONTROL_BIT * (5 * index_bits(self.plan.block) + 30)
        )

    def buffers(self) -> list[Memory]:
        sample = SIGNAL_RAILS * self.node.output.format.width
        return [Memory(_FIFO_DEPTH, self.lanes * (sample + 1) + 1)]  # with keep and last

    def signature(self) -> list[str]:
        return []
