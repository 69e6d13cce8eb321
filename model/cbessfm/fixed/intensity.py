"""The intensity of both polarisations, less its nominal mean."""

from typing import Any

import numpy as np

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import SIGNAL_RAILS, Node, Stream
from cbessfm.fixed.plan import IntensityPlan
from cbessfm.fixed.rounding import (
    cast_fields,
    fit_first,
    integers_for,
    kernel,
    rounded,
    rounder,
)
from cbessfm.fixed.words import new_words, stream_of, words_of
from cbessfm.support.simd import VECTOR_SIZE, loader, store
from cbessfm.support.simd_complex import powers

_load_samples = loader(SIGNAL_RAILS * VECTOR_SIZE)


class Intensity(Block):
    """Sums the squares of a sample's four rails, and takes away the plan's offset."""

    plan: IntensityPlan

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        plan = self.plan
        largest = -plan.input.min_code
        self._word, exact = integers_for(SIGNAL_RAILS * largest**2, plan.cast.shift, largest)
        self._offset = exact(plan.offset)
        self._cast = np.array(cast_fields(plan.cast), np.int64)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,) = streams
        words, length = words_of(stream, self._word), stream.shape[1]
        out = _intensity(words, length, self._offset, self._cast, probe.stats(self.places))
        return stream_of(out, 1, length)


@kernel
def _intensity(words: Any, length: int, offset: Any, cast: Any, stats: Any) -> Any:
    """The sums are of the same integer as `offset`."""
    out = new_words(words, len(words) // SIGNAL_RAILS)
    rounding = rounder(cast)
    for i in range(0, len(out), VECTOR_SIZE):
        total = powers(_load_samples(words, SIGNAL_RAILS * i), offset)
        store(out, i, rounded(total - offset, rounding))
    fit_first(length, out, cast, stats[0])
    return out
