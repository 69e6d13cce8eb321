"""deframer: from frames back to a free-running stream."""

from cbessfm.fixed.chain import SIGNAL_RAILS
from cbessfm.kinds.framer import Framer
from cbessfm.kinds.shared import circuits
from cbessfm.kinds.shared.circuits import index_bits
from cbessfm.kinds.shared.units import CONTROL_BIT, MULTIPLEXER_BIT, RAM_BIT, REGISTER, Parts

FIFO_LATENCY = 2
_FIFO_DEPTH = 8


class Deframer(Framer):
    """It has the framer's parameters, and ends in a FIFO."""

    def latency(self) -> int:
        """From the first beat of a frame to the first full beat of output."""
        frames, within = divmod(self.lanes - 1, self.plan.hop)
        filling_beat = (frames * self.plan.block + self.plan.lead + within) // self.lanes
        return filling_beat + max(circuits.rotate_latency(self.lanes), 4) + FIFO_LATENCY

    def cost(self) -> Parts:
        lanes = self.lanes
        beat = lanes * SIGNAL_RAILS * self.node.output.format.width
        aligning = max(4 - circuits.rotate_latency(lanes), 0)
        return (
            RAM_BIT * (_FIFO_DEPTH * (beat + lanes + 1))
            + (REGISTER * (aligning + 1) + 2 * MULTIPLEXER_BIT) * beat
            + circuits.rotate_lanes(lanes, beat)
            + CONTROL_BIT * (5 * index_bits(self.plan.block) + 30)
        )

    def signature(self) -> list[str]:
        return []
