"""The intensity filter: two real sequences in each complex transform, and the matrix between."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import Node, Stream
from cbessfm.fixed.plan import MimoPlan, ProductPlan
from cbessfm.fixed.products import product_integers
from cbessfm.fixed.rounding import (
    cast_fields,
    fit,
    kernel,
    no_spread,
    overflowed,
    rounded,
    rounder,
    spread,
)
from cbessfm.fixed.words import new_words, repeated_to_vector, stream_of, words_of
from cbessfm.support.simd import VECTOR_SIZE, store
from cbessfm.support.simd_complex import (
    PARTS,
    conjugate,
    like_factor,
    load_complex,
    load_one_complex,
    product,
)


class Matrix(Block):
    """Gives each bin as a weighted sum of every channel's bin and its conjugate mirror image."""

    plan: ProductPlan

    def __init__(self, node: Node, table: Stream) -> None:
        super().__init__(node)
        plan = self.plan
        terms = table.shape[1]
        word, self._exact = product_integers(plan, -plan.factor.min_code, terms)
        self._table = words_of(repeated_to_vector(table).reshape(2, -1), word)
        self._operands = _operand_positions(self.output.frame, terms // 2)
        self._cast = np.array(cast_fields(plan.cast), np.int64)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,) = streams
        words = words_of(stream, self._table.dtype.type)
        stats = probe.stats(self.places)
        out = _matrix(words, self._table, self._operands, self._exact(0), self._cast, stats)
        return stream_of(out, 2, stream.shape[1])


class Mimo(Block):
    """Filters the subbands' intensities into their phases, in the frequency domain."""

    plan: MimoPlan

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        stream = streams[0].reshape(-1, 2).T
        probe.tap(self.parts[0].inputs[0].tap, stream)
        for part in self.parts:
            stream = part.run(probe, stream)
        return stream.T.reshape(1, -1)


@lru_cache(maxsize=16)
def _operand_positions(frame: int, channels: int) -> NDArray[np.uint32]:
    """For each term and output position, the input position: a bin, or its mirror image."""
    position = np.arange(max(frame, VECTOR_SIZE))
    point = position % frame // channels
    leading_one = 1 << (np.frexp(np.maximum(point, 1))[1] - 1)
    starts = position - position % frame + channels * np.stack([point, point ^ (leading_one - 1)])
    return np.concatenate([starts + channel for channel in range(channels)]).astype(np.uint32)


@kernel
def _matrix(words: Any, table: Any, operands: Any, exact: Any, cast: Any, stats: Any) -> Any:
    terms, frame = len(operands), 2 * operands.shape[1]
    out, gathered = new_words(words, len(words)), new_words(words, terms * frame)
    rounding, extremes, positions = rounder(cast), no_spread(out), operands.ravel()
    for start in range(0, len(words), frame):
        for i in range(len(positions)):
            store(gathered, 2 * i, load_one_complex(words, start + 2 * positions[i]))
        for i in range(0, frame, PARTS):
            z = load_complex(gathered, i)
            total = product(z, load_complex(table, i), exact)
            for term in range(1, terms):
                z, w = (
                    load_complex(gathered, term * frame + i),
                    load_complex(table, term * frame + i),
                )
                total = total + product(conjugate(z) if term % 2 else z, w, exact)
            z = like_factor(rounded(total, rounding), z)
            store(out, start + i, z)
            extremes = spread(extremes, z)
    if overflowed(extremes, cast, stats[0]):
        fit(out, cast, stats[0])
    return out
