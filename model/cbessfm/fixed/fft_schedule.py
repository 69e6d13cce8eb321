"""The order in which the FFT's kernel visits its butterflies. No result depends on it.

Butterflies are sorted by the kind of their factors, so that each loop has no choices to make, and
by tile, so that their words stay in the cache. Positions and spans count words.
"""

from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbessfm.fixed.twiddles import factor_exponents
from cbessfm.fixed.words import repeated_to_vector
from cbessfm.support.simd import VECTOR_SIZE
from cbessfm.support.simd_complex import PARTS

# The kinds of butterfly: all factors are 1, the second result turns by quarters, or any factors.
# They are NumPy integers, since numba would compile a function again for each Python constant.
PLAIN, TURNED, TWIDDLED = np.arange(3)
# The columns of a pass. The four from BOUNDS on delimit the butterflies of the three kinds.
STAGE, SPAN, START, STOP, BOUNDS = range(5)
# The columns of a butterfly: its first word, and the rows of factors for its two results.
POSITION, FIRST_ROW, SECOND_ROW = range(3)

_TILE = 8192  # words that stay in the first-level cache through all their short stages


class Schedule(NamedTuple):
    """The work on one frame, or on a tile of several frames if they are short.

    A butterfly joins two vectors. One whose span is shorter than a vector lies inside a single
    vector, which counts as its second result.
    """

    passes: NDArray[np.int64]  # each is one stage on the words from START to STOP
    butterflies: NDArray[np.uint32]
    exponents: NDArray[np.int64]  # of each row of factors; rows of quarter turns come first
    turn_rows: int


@lru_cache(maxsize=32)
def schedule(size: int, channels: int, inverse: bool) -> Schedule:
    """Orders the butterflies of `channels` interleaved transforms of `size` points."""
    frame, stages = max(2 * size * channels, _TILE), size.bit_length() - 1
    rows, exponents, turn_rows = _factor_rows(size, channels, inverse)
    spans = [2 * channels << (s if inverse else stages - 1 - s) for s in range(stages)]
    passes, groups, count = [], [], 0
    # A long stage runs alone over the frame; the short ones run together, tile by tile.
    for is_short, run in groupby(range(stages), lambda stage: spans[stage] < _TILE):
        length, together = _TILE if is_short else frame, list(run)
        for start in range(0, frame, length):
            for stage in together:
                level_rows = rows[stages - 1 - stage if inverse else stage + 1]
                kinds = _by_kind(start, start + length, spans[stage], level_rows, turn_rows)
                bounds = np.cumsum([count, *map(len, kinds)])
                passes.append((stage, spans[stage], start, start + length, *bounds))
                groups += kinds
                count = bounds[-1]
    butterflies = np.concatenate(groups).astype(np.uint32)
    return Schedule(np.array(passes, np.int64), butterflies, exponents, turn_rows)


def _by_kind(
    start: int, stop: int, span: int, rows: NDArray[np.intp], turn_rows: int
) -> list[NDArray[np.intp]]:
    positions = np.arange(start, stop, PARTS)
    positions = positions[positions & span == 0]
    first, second = (rows[at // PARTS % len(rows)] for at in (positions, positions + span))
    needs_twiddles = (second >= turn_rows) | ((first > 0) & (span >= PARTS))
    kinds = np.select([needs_twiddles, second > 0], [TWIDDLED, TURNED], PLAIN)
    butterflies = np.stack([positions, first, second], axis=1)
    return [butterflies[kinds == kind] for kind in (PLAIN, TURNED, TWIDDLED)]


def _factor_rows(
    size: int, channels: int, inverse: bool
) -> tuple[NDArray[np.intp], NDArray[np.int64], int]:
    """Returns each level's row numbers, each row's exponents, and how many rows only turn."""
    row_of = {bytes(8 * VECTOR_SIZE): 0}  # row 0 is all ones
    rows = []
    for level in range(size.bit_length()):
        exponents = factor_exponents(size, level) * (-1 if inverse else 1) % size
        vectors = repeated_to_vector(np.repeat(exponents, channels)).view(f"V{8 * VECTOR_SIZE}")
        rows.append([row_of.setdefault(vector, len(row_of)) for vector in vectors.tolist()])
    exponents = np.frombuffer(b"".join(row_of), np.int64).reshape(-1, VECTOR_SIZE)
    is_twiddled = np.any(exponents % (size // 4), axis=1)
    order = np.argsort(is_twiddled, kind="stable")
    return np.argsort(order)[rows], exponents[order], int(np.sum(~is_twiddled))
