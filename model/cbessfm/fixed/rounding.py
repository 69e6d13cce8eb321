"""The one round-and-fit routine, and the complex product, that every kernel uses.

A kernel rounds with `rounded`, tracks the extremes with `spread`, and calls `fit` afterwards.
Overflow is rare, so that is faster than limiting every word on its way out.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbessfm.design import InputError
from cbessfm.fixed.formats import Cast
from cbessfm.support import simd
from cbessfm.support.jit import cached_kernels, njit
from cbessfm.support.simd import VECTOR_SIZE, greatest, least, load, maximum, minimum, splat, store

# The fields of a cast as kernels get it, and the columns of the statistics that they keep.
SHIFT, BIAS, TIE, MAX_CODE, WRAP = range(5)
SATURATIONS, PEAK = range(2)

kernel = cached_kernels(__file__, simd.__file__)
inline = njit(forceinline=True, _nrt=False)


def cast_fields(cast: Cast, extra_shift: int = 0) -> list[int]:
    shift = cast.shift + extra_shift
    half = 1 << (shift - 1) if shift > 0 else 0
    bias, tie = {"floor": (0, 0), "half-up": (half, 0), "even": (half - 1, 1)}[cast.rounding]
    return [shift, bias, tie, cast.out.max_code, cast.overflow == "wrap"]


def apply_cast(values: ArrayLike, cast: Cast) -> NDArray[np.int64]:
    """`cast` on exact integers of any shape."""
    words = np.asarray(values)
    if not np.can_cast(words.dtype, np.int64) or not 1 <= cast.out.width <= 62:
        raise InputError(f"a cast takes int64 to at most 62 bits, not {words.dtype} to {cast.out}")
    words = words.astype(np.int64)
    work_dtype((max(-int(words.min(initial=0)), int(words.max(initial=0))), cast.shift))
    padded = np.pad(words.ravel(), (0, -words.size % VECTOR_SIZE))
    cast_in_place(padded, np.array(cast_fields(cast), np.int64), np.zeros(2, np.int64))
    return padded[: words.size].reshape(words.shape)


def work_dtype(*largest_and_shift: tuple[int, int]) -> type[np.signedinteger]:
    """int32 if it holds each (largest magnitude before the cast, shift) case, else int64."""
    needed = max(
        largest << -shift if shift <= 0 else largest + (1 << shift)
        for largest, shift in largest_and_shift
    )
    if needed >= 1 << 63:
        raise InputError("these formats need more than 64 bits before their cast")
    return np.int32 if needed < 1 << 31 else np.int64


def vectors_of(stream: NDArray[Any], dtype: type[np.signedinteger]) -> NDArray[Any]:
    """`stream` as kernels need it: contiguous, of `dtype`, zero-padded to whole vectors."""
    if stream.shape[-1] % VECTOR_SIZE:
        stream = np.pad(stream, [(0, 0), (0, -stream.shape[1] % VECTOR_SIZE)])
    return np.ascontiguousarray(stream, dtype)


def repeated_to_vector(table: NDArray[Any]) -> NDArray[Any]:
    """A per-position table for frames shorter than a vector, which then holds several."""
    return (
        np.tile(table, VECTOR_SIZE // table.shape[-1]) if table.shape[-1] < VECTOR_SIZE else table
    )


@inline
def rounder(like: Any, cast: Any) -> Any:
    shift = cast[SHIFT]
    return shift > 0, splat(like, abs(shift)), splat(like, cast[BIAS]), splat(like, cast[TIE])


@inline
def rounded(value: Any, rounder: Any) -> Any:
    drops_bits, shift, bias, tie = rounder
    if drops_bits:
        return (value + bias + ((value >> shift) & tie)) >> shift
    return value << shift


@inline
def product(a: Any, b: Any, c: Any, c_plus_d: Any, d_minus_c: Any) -> Any:
    """(a + jb)(c + jd) with three multipliers. Its parts may wrap; a result that fits is right."""
    common = c * (a + b)
    return common - b * c_plus_d, common + a * d_minus_c


@inline
def no_spread(like: Any) -> Any:
    return splat(like, 0), splat(like, 0)


@inline
def spread(extremes: Any, a: Any, b: Any) -> Any:
    return minimum(extremes[0], minimum(a, b)), maximum(extremes[1], maximum(a, b))


@inline
def overflowed(extremes: Any, cast: Any, stats: Any) -> Any:
    """Notes the peak in `stats`, and tells whether any word left the format."""
    low, high = least(extremes[0]), greatest(extremes[1])
    stats[PEAK] = max(stats[PEAK], -low, high)
    return high > cast[MAX_CODE] or low < ~cast[MAX_CODE]


@njit(_nrt=False)
def fit(words: Any, cast: Any, stats: Any) -> None:
    top, count = cast[MAX_CODE], 0
    for i in range(len(words)):
        word = words[i]
        wrapped = ((word + top + 1) & (2 * top + 1)) - top - 1
        count += wrapped != word
        words[i] = wrapped if cast[WRAP] else min(max(word, ~top), top)
    stats[SATURATIONS] += count


@kernel
def cast_in_place(words: Any, cast: Any, stats: Any) -> None:
    rounding, extremes = rounder(words, cast), no_spread(words)
    for i in range(0, len(words), VECTOR_SIZE):
        word = rounded(load(words, i), rounding)
        store(words, i, word)
        extremes = spread(extremes, word, word)
    if overflowed(extremes, cast, stats):
        fit(words, cast, stats)


@njit
def new_stream(like: Any, rails: int, length: int) -> Any:
    """An empty stream that starts on a cache line, so that no vector straddles two."""
    memory = np.empty(rails * length + VECTOR_SIZE, like.dtype)
    skip = (-np.int64(memory.ctypes.data) & 63) // memory.itemsize
    return memory[skip : skip + rails * length].reshape(rails, length)
