"""The intensity of both polarisations, less its nominal mean."""

from typing import Any

import numpy as np

from cbessfm.fixed.block import Block, Port, Probe, Stream
from cbessfm.fixed.plan import IntensityPlan
from cbessfm.fixed.rounding import (
    cast_fields,
    fit,
    kernel,
    new_stream,
    no_spread,
    overflowed,
    rounded,
    rounder,
    spread,
    vectors_of,
    work_dtype,
)
from cbessfm.support.simd import VECTOR_SIZE, load, splat, store


class Intensity(Block):
    kind = "intensity"
    plan: IntensityPlan

    def __init__(self, name: str, plan: IntensityPlan, source: Port) -> None:
        super().__init__(name)
        self.plan = plan
        self._connect(source, plan.output, 1, source.frame)
        self._dtype = work_dtype((4**plan.input.width, plan.cast.shift))
        self._cast = np.array(cast_fields(plan.cast), np.int64)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,) = streams
        length = stream.shape[1]
        # Zero padding cannot overflow, since the offset never exceeds full scale.
        words = vectors_of(stream, self._dtype)
        return _intensity(words, self.plan.offset, self._cast, probe.stats(self.places))[:, :length]


@kernel
def _intensity(stream: Any, offset: int, cast: Any, stats: Any) -> Any:
    rails, length = stream.shape
    out = new_stream(stream, 1, length)
    rounding, extremes = rounder(out, cast), no_spread(out)
    for i in range(0, length, VECTOR_SIZE):
        total = splat(out, -offset)
        for rail in range(rails):
            x = load(stream, rail * length + i)
            total = total + x * x
        total = rounded(total, rounding)
        store(out, i, total)
        extremes = spread(extremes, total, total)
    if overflowed(extremes, cast, stats[0]):
        fit(out[0], cast, stats[0])
    return out
