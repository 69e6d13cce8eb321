"""deframer: from frames back to a free-running stream."""

from dataclasses import replace

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.blocks.framer import FramerPlan
from cbessfm.fixed.chain import Port, Stream


class DeframerPlan(FramerPlan):
    """The plan of a deframer, which has the same sizes as its framer."""

    kind = "deframer"
    tail_port = "input"

    def output_port(self, source: Port) -> Port:
        return replace(source, frame=self.hop)

    def passed_on(self, output: Port) -> Port:
        """Drops the padding of the last hop, so that the next block gets the capture's length."""
        return replace(output, tap=f"{output.tap}.cut", frame=0)


class Deframer(Block):
    """Keeps one hop of every frame."""

    plan: DeframerPlan

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,), plan = streams, self.plan
        frames = stream.T.reshape(-1, plan.block, len(stream))
        return frames[:, plan.lead : plan.lead + plan.hop].reshape(-1, len(stream)).T
