"""Vectors of complex integers, in which each real part is followed by its imaginary part.

16-bit parts multiply into 32 bits, as sums of two neighbouring products, which most processors
have one instruction for. Wider parts multiply in their own width.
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
    """`run` elements of `first`, then `run` of `second`, and so on, each from its own place."""
    return shuffle(builder, first, second, (i + PARTS * bool(i & run) for i in range(PARTS)))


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


def _exact(dtype: Any) -> Any:
    return types.int32 if dtype == types.int16 else dtype


def _pair_sums(builder: Any, value: Any) -> Any:
    count = value.type.count
    return builder.add(*(shuffle(builder, value, value, range(i, count, 2)) for i in (0, 1)))


def _pair_products(builder: Any, a: Any, b: Any) -> Any:
    bits = max(a.type.element.width, 32)
    return _pair_sums(builder, builder.mul(resized(builder, a, bits), resized(builder, b, bits)))


@intrinsic
def product(_: Any, z: Any, w: Any) -> Any:
    """The parts of z w, in an order that only `like_factor` knows. No part of w may be -2**15."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x, y = args
        if z.dtype == types.int16:
            real = _pair_products(builder, x, _conjugate(builder, y))
            imaginary = _pair_products(builder, x, _swapped(builder, y))
            return shuffle(builder, real, imaginary, range(PARTS))
        straight = builder.mul(x, _rearranged(builder, y, lambda i: i & ~1))
        crossed = builder.mul(_swapped(builder, x), _rearranged(builder, y, lambda i: i | 1))
        return _alternating(builder, builder.sub(straight, crossed), builder.add(straight, crossed))

    return (Vector(_exact(z.dtype), PARTS)(z, w), build) if z == w else None


@intrinsic
def like_factor(_: Any, parts: Any, z: Any) -> Any:
    """The `parts` of a product with z, as a complex vector of z's type, which they must fit."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if z.dtype != types.int16:
            return args[0]
        # The low half of each part comes first, on the little-endian processors that numba has.
        real, imaginary = (
            shuffle(builder, args[0], args[0], range(first, first + VECTOR_SIZE))
            for first in (0, VECTOR_SIZE)
        )
        raised = builder.shl(imaginary, ir.Constant(imaginary.type, [16] * VECTOR_SIZE))
        return _alternating(builder, *(builder.bitcast(v, args[1].type) for v in (real, raised)))

    return z(parts, z), build


@intrinsic
def each_twice(_: Any, vector: Any) -> Any:
    """A complex vector from half of one, with every number repeated."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _rearranged(builder, args[0], lambda i: i // 4 * 2 + i % 2)

    return Vector(vector.dtype, PARTS)(vector), build


@intrinsic
def powers(_: Any, vector: Any) -> Any:
    """The sum of the squares of each two complex numbers' four parts."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _pair_sums(builder, _pair_products(builder, args[0], args[0]))

    return Vector(_exact(vector.dtype), vector.size // 4)(vector), build


@intrinsic
def butterflies_within(_: Any, z: Any, span: Any) -> Any:
    """Turns parts (a, b) that lie `span` (2, 4, 8 or 16) apart into (a + b, a - b)."""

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
