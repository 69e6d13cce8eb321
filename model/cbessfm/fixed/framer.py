"""Overlap-save framing."""

import numpy as np

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import Stream
from cbessfm.fixed.plan import FramingPlan


class Framer(Block):
    """Cuts a capture into overlapping frames, with zeros on both sides of it."""

    plan: FramingPlan

    def frames_of(self, window: Stream) -> Stream:
        """The frames in `window`, which already holds the history on both sides."""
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


class Deframer(Block):
    """Alone it gives a whole hop of every frame; in a chain, the capture's length."""

    plan: FramingPlan

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,), plan = streams, self.plan
        frames = stream.T.reshape(-1, plan.block, len(stream))
        return frames[:, plan.lead : plan.lead + plan.hop].reshape(-1, len(stream)).T
