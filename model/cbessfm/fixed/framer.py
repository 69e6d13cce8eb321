"""Overlap-save framing."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import Port, Stream
from cbessfm.fixed.plan import FramingPlan


class Framer(Block):
    """Cuts a capture into overlapping frames, with zeros on both sides of it."""

    kind = "framer"
    plan: FramingPlan

    def __init__(self, name: str, plan: FramingPlan, source: Port) -> None:
        super().__init__(name)
        self.plan = plan
        self._connect(source, source.format, source.rails, plan.block)

    def frames_of(self, window: Stream) -> Stream:
        """The frames in `window`, which already holds the history on both sides."""
        views = sliding_window_view(window, self.plan.block, axis=1)[:, :: self.plan.hop]
        return np.array(views, np.int32, order="C").reshape(len(window), -1)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,), plan = streams, self.plan
        after = -stream.shape[1] % plan.hop + plan.overlap - plan.lead
        return self.frames_of(np.pad(stream, [(0, 0), (plan.lead, after)]))


class Deframer(Block):
    """Alone it gives a whole hop of every frame; in a chain, the capture's length."""

    kind = "deframer"
    plan: FramingPlan

    def __init__(self, name: str, plan: FramingPlan, source: Port) -> None:
        super().__init__(name)
        self.plan = plan
        self._connect(source, source.format, source.rails, plan.hop)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,), plan = streams, self.plan
        frames = stream.reshape(len(stream), -1, plan.block)
        return frames[:, :, plan.lead : plan.lead + plan.hop].reshape(len(stream), -1)
