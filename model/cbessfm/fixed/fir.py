"""The filter from intensity to phase, on a free-running stream."""

import numpy as np

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import Port, Stream
from cbessfm.fixed.plan import FirPlan
from cbessfm.fixed.rounding import cast_fields, cast_in_place
from cbessfm.fixed.words import words_of


class Fir(Block):
    """Symmetric taps around each sample, with zeros on both sides of the capture."""

    kind = "fir"
    plan: FirPlan

    def __init__(self, name: str, plan: FirPlan, table: Stream, source: Port) -> None:
        super().__init__(name)
        self.plan = plan
        self._connect(source, plan.output, 1, source.frame)
        self._taps = np.concatenate([table[:0:-1], table]).astype(np.int64)
        self._cast = np.array(cast_fields(plan.cast), np.int64)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        ((intensity,),) = streams
        padded = np.pad(intensity.astype(np.int64), self.plan.side_taps)
        sums = words_of(np.convolve(padded, self._taps, "valid")[None], np.int64)
        cast_in_place(sums, self._cast, probe.stats(self.places)[0])
        return sums[None, : len(intensity)]
