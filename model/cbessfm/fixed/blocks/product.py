"""What the blocks that multiply by a complex word share: `gvd`, `rotation` and `matrix`."""

from typing import Any, Self

import numpy as np

from cbessfm.design.bits import Bits
from cbessfm.fixed import rounding
from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import SIGNAL_RAILS, Node, Plan, Stream
from cbessfm.fixed.formats import Cast, Format
from cbessfm.fixed.rounding import Integer, Integers, kernel
from cbessfm.fixed.words import Words, new_words, stream_of, words_of
from cbessfm.support.simd import VECTOR_SIZE, load, store
from cbessfm.support.simd_complex import each_twice, like_factor, load_complex, product


class ProductPlan(Plan):
    """A product with a complex word, and one cast."""

    input: Format
    factor: Format
    cast: Cast

    @classmethod
    def of(cls, bits: Bits, block: str, source: Format, factor: Format, out: Format) -> Self:
        """Plans the product into the format `out`, rounded as `bits` says for `block`."""
        shift = source.frac + factor.frac - out.frac
        return cls(source, factor, Cast(shift, out, bits.rounding_of(block), bits.overflow))

    @property
    def output(self) -> Format:
        return self.cast.out

    def integers(self, largest_factor: int, terms: int = 1) -> Integers:
        """Chooses integers for a sum of `terms` products with factors up to `largest_factor`."""
        largest = -self.input.min_code
        total = 2 * terms * largest * largest_factor
        return rounding.integers_for(total, self.cast.shift, largest, largest_factor)


class Product(Block):
    """Multiplies both polarisations by one complex word, and casts the result."""

    plan: ProductPlan

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._cast = np.array(rounding.cast_fields(self.plan.cast), np.int64)

    def _multiplied(self, probe: Probe, stream: Stream, factors: Words, exact: Integer) -> Stream:
        words = words_of(stream, factors.dtype.type)
        out = _multiply(words, factors, exact(0), self._cast, probe.stats(self.places))
        return stream_of(out, SIGNAL_RAILS, stream.shape[1])


@kernel
def _multiply(words: Any, factors: Any, exact: Any, cast: Any, stats: Any) -> Any:
    """Multiplies both polarisations by `factors`, which repeat along the stream."""
    out = new_words(words, len(words))
    rule, extremes = rounding.rounder(cast), rounding.no_spread(out)
    for start in range(0, len(words), 2 * len(factors)):
        for i in range(0, len(factors), VECTOR_SIZE):
            z, w = load_complex(words, start + 2 * i), each_twice(load(factors, i))
            z = like_factor(rounding.rounded(product(z, w, exact), rule), z)
            store(out, start + 2 * i, z)
            extremes = rounding.spread(extremes, z)
    if rounding.overflowed(extremes, cast, stats[0]):
        rounding.fit(out, cast, stats[0])
    return out
