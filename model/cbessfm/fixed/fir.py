"""The filter from intensity to phase, on a free-running stream."""

from typing import Any

import numpy as np

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import Node, Stream
from cbessfm.fixed.plan import FirPlan
from cbessfm.fixed.rounding import cast_fields, fit_first, integers_for, kernel, rounded, rounder
from cbessfm.fixed.words import new_words, stream_of
from cbessfm.support.simd import VECTOR_SIZE, load, store


class Fir(Block):
    """Symmetric taps around each sample, with zeros on both sides of the capture."""

    plan: FirPlan

    def __init__(self, node: Node, table: Stream) -> None:
        super().__init__(node)
        plan = self.plan
        largest = -plan.input.min_code * 2 * int(np.abs(table).sum())
        self._taps = table.astype(
            integers_for(largest, plan.cast.shift, -plan.input.min_code).product
        )
        self._cast = np.array(cast_fields(plan.cast), np.int64)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        ((intensity,),), side = streams, self.plan.side_taps
        length = len(intensity)
        padded = np.zeros(side + length + -length % VECTOR_SIZE + side, self._taps.dtype)
        padded[side : side + length] = intensity
        out = _filter(padded, length, self._taps, self._cast, probe.stats(self.places))
        return stream_of(out, 1, length)


@kernel
def _filter(padded: Any, length: int, taps: Any, cast: Any, stats: Any) -> Any:
    """`taps` run from the centre outwards."""
    side = len(taps) - 1
    out, rounding = new_words(padded, len(padded) - 2 * side), rounder(cast)
    for i in range(0, len(out), VECTOR_SIZE):
        total = load(padded, side + i) * taps[0]
        for k in range(1, side + 1):
            total = total + (load(padded, side + i - k) + load(padded, side + i + k)) * taps[k]
        store(out, i, rounded(total, rounding))
    fit_first(length, out, cast, stats[0])
    return out
