"""Vectors of complex integers, in which each real part is followed by its imaginary part.

The argument `exact` gives the integer type of a product. It is that of the parts or twice as wide,
since most processors have one instruction that multiplies 16 bits into 32, and one for 32 into 64.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from cbessfm.support.simd import VECTOR_SIZE, Vector, intrinsic, loader, resized, shuffle

PARTS = 2 * VECTOR_SIZE  # integers in a complex vector

load_complex, load_one_complex = loader(PARTS), loader(2)


def _rearranged(builder: Any, value: Any, source_of: Callable[[int], int]) -> Any:
    return shuffle(builder, value, value, map(source_of, range(PARTS)))


def _alternating(builder: Any, first: Any, second: Any, run: int = 1) -> Any:
    """Take `run` elements of `first`, then `run` of `second`, and so on. None changes place."""
    return shuffle(builder, first, second, (i + PARTS if i & run else i for i in range(PARTS)))


def _swapped(builder: Any, z: Any) -> Any:
    return _rearranged(builder, z, lambda i: i ^ 1)


def _conjugate(builder: Any, z: Any) -> Any:
    if z.type.element.width == 16:  # one quick instruction, where wider multipliers are slow
        return builder.mul(z, ir.Constant(z.type, [1, -1] * VECTOR_SIZE))
    return _alternating(builder, z, builder.neg(z))


def _unary(emit: Callable[[Any, Any], Any]) -> Any:
    @intrinsic
    def apply(_: Any, z: Any) -> Any:
        return z(z), lambda _, builder, __, args: emit(builder, *args)

    return apply


conjugate, swapped = _unary(_conjugate), _unary(_swapped)


def _pair_sums(builder: Any, value: Any) -> Any:
    count = value.type.count
    return builder.add(*(shuffle(builder, value, value, range(i, count, 2)) for i in (0, 1)))


def _pair_products(builder: Any, a: Any, b: Any, bits: int) -> Any:
    """Emit a[0] b[0] + a[1] b[1], and so on, in integers of `bits` bits."""
    if (a.type.element.width, bits) != (32, 64):
        return _pair_sums(builder, builder.mul(*(resized(builder, v, bits) for v in (a, b))))
    # This is the same, in the form that LLVM turns into widening multiplies with no shuffles.
    kind = ir.VectorType(ir.IntType(64), a.type.count // 2)
    half, pairs = ir.Constant(kind, [32] * kind.count), [builder.bitcast(v, kind) for v in (a, b)]
    firsts = (builder.ashr(builder.shl(v, half), half) for v in pairs)
    return builder.add(builder.mul(*firsts), builder.mul(*(builder.ashr(v, half) for v in pairs)))


@intrinsic
def product(_: Any, z: Any, w: Any, exact: Any) -> Any:
    """Multiply z by w, whose parts must not overflow if negated. `like_factor` sorts the result."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x, y = args[:2]
        if exact != z.dtype:
            real = _pair_products(builder, x, _conjugate(builder, y), exact.bitwidth)
            imaginary = _pair_products(builder, x, _swapped(builder, y), exact.bitwidth)
            return shuffle(builder, real, imaginary, range(PARTS))
        straight = builder.mul(x, _rearranged(builder, y, lambda i: i & ~1))
        crossed = builder.mul(_swapped(builder, x), _rearranged(builder, y, lambda i: i | 1))
        return _alternating(builder, builder.sub(straight, crossed), builder.add(straight, crossed))

    return (Vector(exact, PARTS)(z, w, exact), build) if z == w else None


@intrinsic
def like_factor(_: Any, parts: Any, z: Any) -> Any:
    """Turn the `parts` of a `product` into a complex vector of z's type, which they must fit."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if parts == z:
            return args[0]
        # The low half of each part comes first, on the little-endian processors that numba has.
        real, imaginary = (
            shuffle(builder, args[0], args[0], range(first, first + VECTOR_SIZE))
            for first in (0, VECTOR_SIZE)
        )
        half = ir.Constant(imaginary.type, [z.dtype.bitwidth] * VECTOR_SIZE)
        halves = (builder.bitcast(v, args[1].type) for v in (real, builder.shl(imaginary, half)))
        return _alternating(builder, *halves)

    return z(parts, z), build


@intrinsic
def each_twice(_: Any, vector: Any) -> Any:
    """Make a complex vector from half of one, by repeating every complex number."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _rearranged(builder, args[0], lambda i: i // 4 * 2 + i % 2)

    return Vector(vector.dtype, PARTS)(vector), build


@intrinsic
def powers(_: Any, vector: Any, exact: Any) -> Any:
    """Sum the squares of the four parts of each two complex numbers."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _pair_sums(builder, _pair_products(builder, args[0], args[0], exact.bitwidth))

    return Vector(exact, vector.size // 4)(vector, exact), build


@intrinsic
def butterflies_within(_: Any, z: Any, span: Any) -> Any:
    """Turn parts (a, b) that lie `span` (2, 4, 8 or 16) apart into (a + b, a - b)."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # A shuffle's order must be constant, so each span gets a branch of its own.
        (v, span), done = args, builder.append_basic_block()
        cases = {distance: builder.append_basic_block() for distance in (2, 4, 8, 16)}
        switch = builder.switch(span, cases[16])
        builder.position_at_end(done)
        result = builder.phi(v.type)
        for distance, case in cases.items():
            switch.add_case(span.type(distance), case)
            builder.position_at_end(case)
            other = shuffle(builder, v, v, (i ^ distance for i in range(PARTS)))
            both = _alternating(builder, builder.add(other, v), builder.sub(other, v), distance)
            result.add_incoming(both, case)
            builder.branch(done)
        builder.position_at_end(done)
        return result

    return z(z, types.intp), build
