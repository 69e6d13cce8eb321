"""The blocks that multiply both polarisations by one complex word: `gvd` and `rotation`."""

from typing import Any

import numpy as np

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import SIGNAL_RAILS, Node, Stream
from cbessfm.fixed.plan import ProductPlan
from cbessfm.fixed.rounding import (
    Integer,
    Integers,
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
from cbessfm.fixed.words import Words, new_words, repeated_to_vector, stream_of, words_of
from cbessfm.support.simd import VECTOR_SIZE, load, store
from cbessfm.support.simd_complex import each_twice, like_factor, load_complex, product


def product_integers(plan: ProductPlan, largest_factor: int, terms: int = 1) -> Integers:
    """For a sum of `terms` products, whose factors have parts up to that given."""
    largest = -plan.input.min_code
    total = 2 * terms * largest * largest_factor
    return integers_for(total, plan.cast.shift, largest, largest_factor)


class Product(Block):
    """Both polarisations times one complex word, and a cast."""

    plan: ProductPlan

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._cast = np.array(cast_fields(self.plan.cast), np.int64)

    def _multiplied(self, probe: Probe, stream: Stream, factors: Words, exact: Integer) -> Stream:
        words = words_of(stream, factors.dtype.type)
        out = _multiply(words, factors, exact(0), self._cast, probe.stats(self.places))
        return stream_of(out, SIGNAL_RAILS, stream.shape[1])


class Gvd(Product):
    """Multiplies each frame of a spectrum by a table, which undoes a length of dispersion."""

    def __init__(self, node: Node, table: Stream) -> None:
        super().__init__(node)
        plan = self.plan
        word, self._exact = product_integers(plan, -plan.factor.min_code)
        self._table = words_of(repeated_to_vector(table), word)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        return self._multiplied(probe, streams[0], self._table, self._exact)


class Rotation(Product):
    """Multiplies each sample by its phasor, which undoes the nonlinear phase."""

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        plan = self.plan
        self._for_any_phasor = product_integers(plan, -plan.factor.min_code)
        # Only a phasor of -2, which no table holds, takes a 14-bit signal beyond 16 bits.
        self._for_usual_phasors = product_integers(plan, plan.factor.max_code)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (signal, phasor), integers = streams, self._for_usual_phasors
        if integers != self._for_any_phasor and phasor.min() == self.plan.factor.min_code:
            integers = self._for_any_phasor
        return self._multiplied(probe, signal, words_of(phasor, integers.word), integers.product)


@kernel
def _multiply(words: Any, factors: Any, exact: Any, cast: Any, stats: Any) -> Any:
    """Both polarisations times `factors`, which repeats along the stream."""
    out = new_words(words, len(words))
    rounding, extremes = rounder(cast), no_spread(out)
    for start in range(0, len(words), 2 * len(factors)):
        for i in range(0, len(factors), VECTOR_SIZE):
            z, w = load_complex(words, start + 2 * i), each_twice(load(factors, i))
            z = like_factor(rounded(product(z, w, exact), rounding), z)
            store(out, start + 2 * i, z)
            extremes = spread(extremes, z)
    if overflowed(extremes, cast, stats[0]):
        fit(out, cast, stats[0])
    return out
