"""framer: from a free-running stream to overlapping frames."""

from dataclasses import replace

import numpy as np

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import Plan, Port, Stream


class FramerPlan(Plan):
    """How overlap-and-save cuts a stream into frames."""

    kind = "framer"
    saturates = False
    tail_port = "output"

    block: int
    overlap: int
    lead: int  # zeros before the first sample, and samples dropped at the start of each block

    @property
    def hop(self) -> int:
        return self.block - self.overlap

    def output_port(self, source: Port) -> Port:
        return replace(source, frame=self.block)


class Framer(Block):
    """Cuts a capture into overlapping frames, with zeros on both sides of it."""

    plan: FramerPlan

    def frames_of(self, window: Stream) -> Stream:
        """Cuts `window` into frames. It must already hold the overlap on both sides."""
        rails, plan = len(window), self.plan
        words = np.ascontiguousarray(window.T)
        shape = ((len(words) - plan.overlap) // plan.hop, plan.block, rails)
        frames = np.ndarray(
            shape, words.dtype, words, 0, (plan.hop * words.strides[0], *words.strides)
        )
        return frames.reshape(-1, rails).T

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,), plan = streams, self.plan
        after = -stream.shape[1] % plan.hop + plan.overlap - plan.lead
        return self.frames_of(np.pad(stream, [(0, 0), (plan.lead, after)]))
