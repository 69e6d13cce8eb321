"""The blocks that multiply both polarisations by one complex word: `gvd` and `rotation`."""

from typing import Any

import numpy as np

from cbessfm.fixed.block import Block, Port, Probe, Stream
from cbessfm.fixed.plan import ProductPlan
from cbessfm.fixed.rounding import (
    cast_fields,
    fit,
    kernel,
    new_stream,
    no_spread,
    overflowed,
    product,
    repeated_to_vector,
    rounded,
    rounder,
    spread,
    vectors_of,
    work_dtype,
)
from cbessfm.support.simd import VECTOR_SIZE, load, store


def product_dtype(plan: ProductPlan, terms: int = 1) -> type[np.signedinteger]:
    return work_dtype((terms << (plan.input.width + plan.factor.width - 1), plan.cast.shift))


class _Product(Block):
    plan: ProductPlan

    def __init__(self, name: str, plan: ProductPlan, source: Port) -> None:
        super().__init__(name)
        self.plan = plan
        self._connect(source, plan.output, source.rails, source.frame)
        self._dtype = product_dtype(plan)
        self._cast = np.array(cast_fields(plan.cast), np.int64)

    def _multiplied(self, probe: Probe, stream: Stream, factors: Stream) -> Stream:
        words = vectors_of(stream, self._dtype)
        out: Stream = _multiply(words, factors, self._cast, probe.stats(self.places))
        return out[:, : stream.shape[1]]


class Gvd(_Product):
    kind = "gvd"

    def __init__(self, name: str, plan: ProductPlan, table: Stream, source: Port) -> None:
        super().__init__(name, plan, source)
        self._table = vectors_of(repeated_to_vector(table), self._dtype)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        return self._multiplied(probe, streams[0], self._table)


class Rotation(_Product):
    kind = "rotation"

    def __init__(self, name: str, plan: ProductPlan, source: Port, phasor: Port) -> None:
        super().__init__(name, plan, source)
        self.inputs += (Port("phasor", phasor.tap, plan.factor, 2, source.frame),)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        signal, phasor = streams
        return self._multiplied(probe, signal, vectors_of(phasor, self._dtype))


@kernel
def _multiply(stream: Any, factors: Any, cast: Any, stats: Any) -> Any:
    """Each pair of rails times `factors`, which repeats along the stream."""
    rails, length = stream.shape
    period = factors.shape[1]
    out = new_stream(stream, rails, length)
    rounding, extremes = rounder(out, cast), no_spread(out)
    for start in range(0, length, period):
        for position in range(0, period, VECTOR_SIZE):
            c, d = load(factors, position), load(factors, period + position)
            for rail in range(0, rails, 2):
                i = rail * length + start + position
                re, im = product(load(stream, i), load(stream, i + length), c, c + d, d - c)
                re, im = rounded(re, rounding), rounded(im, rounding)
                store(out, i, re)
                store(out, i + length, im)
                extremes = spread(extremes, re, im)
    if overflowed(extremes, cast, stats[0]):
        fit(out.reshape(-1), cast, stats[0])
    return out
