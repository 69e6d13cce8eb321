"""The one round-and-fit routine that every kernel uses, and the integers that it needs.

A kernel rounds with `rounded`, tracks the extremes with `spread`, and calls `fit` afterwards.
Overflow is rare, so that is faster than limiting every word on its way out.
"""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbessfm.design import InputError
from cbessfm.fixed.formats import Cast
from cbessfm.support import simd, simd_complex
from cbessfm.support.jit import cached_kernels, njit
from cbessfm.support.simd import VECTOR_SIZE, load, store

# The fields of a cast as kernels get it, and the columns of the statistics that they keep.
SHIFT, BIAS, TIE, MAX_CODE, WRAP = range(5)
SATURATIONS, PEAK = range(2)

Integer = type[np.signedinteger]
_INTEGERS: tuple[Integer, ...] = (np.int16, np.int32, np.int64)

_ALSO_COMPILED = (str(Path(__file__).with_name(name)) for name in ("words.py", "fft_schedule.py"))
kernel = cached_kernels(__file__, simd.__file__, simd_complex.__file__, *_ALSO_COMPILED)
# Only kernels call these, and a wrapper for Python would take as long to compile as they do.
helper = partial(njit, no_cpython_wrapper=True, no_cfunc_wrapper=True)
inline = helper(forceinline=True, _nrt=False)


def cast_fields(cast: Cast, extra_shift: int = 0) -> list[int]:
    """Lists the fields of `cast` as kernels take them, with `extra_shift` added to its shift."""
    shift = cast.shift + extra_shift
    half = 1 << (shift - 1) if shift > 0 else 0
    bias, tie = {"floor": (0, 0), "half-up": (half, 0), "even": (half - 1, 1)}[cast.rounding]
    return [shift, bias, tie, cast.out.max_code, cast.overflow == "wrap"]


def apply_cast(values: ArrayLike, cast: Cast) -> NDArray[np.int64]:
    """Applies `cast` to exact integers of any shape."""
    words = np.asarray(values)
    if not np.can_cast(words.dtype, np.int64) or not 1 <= cast.out.width <= 62:
        raise InputError(f"a cast takes int64 to at most 62 bits, not {words.dtype} to {cast.out}")
    words = words.astype(np.int64)
    largest = max(-int(words.min(initial=0)), int(words.max(initial=0)))
    integer_for(rounding_reach(largest, cast.shift))  # raises if 64 bits are too few
    padded = np.pad(words.ravel(), (0, -words.size % VECTOR_SIZE))
    cast_in_place(padded, np.array(cast_fields(cast), np.int64), np.zeros(2, np.int64))
    return padded[: words.size].reshape(words.shape)


def rounding_reach(largest: int, shift: int) -> int:
    """Returns the largest magnitude that arises inside `rounded`, given that of its input."""
    return largest << -shift if shift <= 0 else largest + (1 << shift)


def integer_for(*magnitudes: int) -> Integer:
    """Chooses the narrowest of the kernels' integers that holds each magnitude with either sign."""
    for dtype in _INTEGERS:
        if max(magnitudes) <= np.iinfo(dtype).max:
            return dtype
    raise InputError("these formats need more than 64 bits before their cast")


class Integers(NamedTuple):
    """The integer types of a kernel. Its products are as wide as its words, or twice as wide."""

    word: Integer
    product: Integer


def integers_for(largest: int, shift: int, *operands: int) -> Integers:
    """Chooses the integers for products that sum to at most `largest` and then drop `shift` bits.

    A word must hold the rounded result before it is limited, and each of `operands`.
    """
    reach = rounding_reach(largest, shift)
    product = integer_for(reach, np.iinfo(np.int32).max)
    half_product = np.iinfo(product).max >> np.iinfo(product).bits // 2
    word = integer_for(reach >> max(shift, 0), half_product, *operands)
    return Integers(word, integer_for(np.iinfo(product).max, np.iinfo(word).max))


@inline
def rounder(cast: Any) -> Any:
    """Reads the fields that `rounded` needs, so that a loop need not read them again."""
    return cast[SHIFT], cast[BIAS], cast[TIE]


@inline
def rounded(value: Any, rounder: Any) -> Any:
    """Rounds away the low bits of a vector. The result may still lie outside the cast's format."""
    shift, bias, tie = rounder
    if shift > 0:
        return (value + bias + ((value >> shift) & tie)) >> shift
    return value << -shift


@inline
def no_spread(like: Any) -> Any:
    """Returns the initial minimum and maximum, for vectors of the same integer as `like`."""
    return simd.zero_register(like), simd.zero_register(like)


@inline
def spread(extremes: Any, words: Any) -> Any:
    """Widens `extremes` to take in the vector `words`."""
    return simd.running_minimum(extremes[0], words), simd.running_maximum(extremes[1], words)


@inline
def overflowed(extremes: Any, cast: Any, stats: Any) -> Any:
    """Notes the peak in `stats`, and tells whether any word left the format."""
    low, high = simd.least(extremes[0]), simd.greatest(extremes[1])
    stats[PEAK] = max(stats[PEAK], -low, high)
    return high > cast[MAX_CODE] or low < ~cast[MAX_CODE]


@helper(_nrt=False)
def fit(words: Any, cast: Any, stats: Any) -> None:
    """Saturates or wraps whole vectors of `words` in place, and counts the words that change."""
    top, wraps, count = cast[MAX_CODE], cast[WRAP], 0
    for i in range(0, len(words), VECTOR_SIZE):
        word = load(words, i)
        wrapped = ((word + (top + 1)) & (2 * top + 1)) - (top + 1)
        count += simd.count_unequal(wrapped, word)
        store(words, i, wrapped if wraps else simd.limited(word, ~top, top))
    stats[SATURATIONS] += count


@helper(_nrt=False)
def fit_first(length: int, words: Any, cast: Any, stats: Any) -> None:
    """Notes the peak of the first `length` rounded words and fits them. It zeroes the rest."""
    extremes = no_spread(words)
    for i in range(length, len(words)):
        words[i] = 0
    for i in range(0, len(words), VECTOR_SIZE):
        extremes = spread(extremes, load(words, i))
    if overflowed(extremes, cast, stats):
        fit(words, cast, stats)


@kernel
def cast_in_place(words: Any, cast: Any, stats: Any) -> None:
    """Rounds and fits a flat array of whole vectors."""
    rule = rounder(cast)
    for i in range(0, len(words), VECTOR_SIZE):
        store(words, i, rounded(load(words, i), rule))
    fit_first(len(words), words, cast, stats)
