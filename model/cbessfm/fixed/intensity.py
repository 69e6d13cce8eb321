"""The intensity of both polarisations, less its nominal mean."""

from typing import Any

import numpy as np

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import SIGNAL_RAILS, Port, Stream
from cbessfm.fixed.plan import IntensityPlan
from cbessfm.fixed.rounding import (
    cast_fields,
    fit,
    integers_for,
    kernel,
    no_spread,
    overflowed,
    rounded,
    rounder,
    spread,
)
from cbessfm.fixed.words import new_words, stream_of, words_of
from cbessfm.support.simd import VECTOR_SIZE, load, loader, store
from cbessfm.support.simd_complex import powers

_load_samples = loader(SIGNAL_RAILS * VECTOR_SIZE)


class Intensity(Block):
    """Sums the squares of a sample's four rails, and takes away the plan's offset."""

    kind = "intensity"
    plan: IntensityPlan

    def __init__(self, name: str, plan: IntensityPlan, source: Port) -> None:
        super().__init__(name)
        self.plan = plan
        self._connect(source, plan.output, 1, source.frame)
        largest = -plan.input.min_code
        self._word, self._exact = integers_for(SIGNAL_RAILS * largest**2, plan.cast.shift, largest)
        self._cast = np.array(cast_fields(plan.cast), np.int64)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,) = streams
        # Zero padding cannot overflow, since the offset never exceeds full scale.
        words = words_of(stream, self._word)
        out = _intensity(words, self._exact(self.plan.offset), self._cast, probe.stats(self.places))
        return stream_of(out, 1, stream.shape[1])


@kernel
def _intensity(words: Any, offset: Any, cast: Any, stats: Any) -> Any:
    """The sums are of the same integer as `offset`."""
    out = new_words(words, len(words) // SIGNAL_RAILS)
    rounding, extremes = rounder(cast), no_spread(out)
    for i in range(0, len(out), VECTOR_SIZE):
        total = powers(_load_samples(words, SIGNAL_RAILS * i), offset)
        store(out, i, rounded(total - offset, rounding))
        extremes = spread(extremes, load(out, i))
    if overflowed(extremes, cast, stats[0]):
        fit(out, cast, stats[0])
    return out
