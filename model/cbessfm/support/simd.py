"""A 16-lane vector of integers or floats for numba kernels.

numba widens 32-bit arithmetic to 64 bits, will not vectorise loops that work in place and never
finds a transposition, so the kernels say it outright. LLVM splits each vector into whatever
registers the processor has. Integer arithmetic wraps, like the hardware's.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

VECTOR_SIZE = 16
_INDEX = ir.IntType(32)

intrinsic: Any = extending.intrinsic  # its annotations expect callers to pass the first argument


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.is_float = dtype, isinstance(dtype, types.Float)
        super().__init__(name=f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, VECTOR_SIZE))


def _shuffle(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, VECTOR_SIZE), lanes))


def _as_vector(context: Any, builder: Any, vector: Vector, value_type: Any, value: Any) -> Any:
    if value_type == vector:
        return value
    scalar = context.cast(builder, value, value_type, vector.dtype)
    empty = ir.Constant(context.get_value_type(vector), None)
    first = builder.insert_element(empty, scalar, _INDEX(0))
    return _shuffle(builder, first, first, [0] * VECTOR_SIZE)


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    vector = context.get_value_type(Vector(array_type.dtype))
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """The lanes from flat index `start` of a C-contiguous array. Bounds are not checked."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *args), align=4)

    return (Vector(array.dtype)(array, types.intp), build) if array.layout == "C" else None


@intrinsic
def store(_: Any, array: Any, start: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, array, *args[:2]), align=4)

    fits = array.layout == "C" and array.dtype == vector.dtype
    return (types.void(array, types.intp, vector), build) if fits else None


@intrinsic
def splat(_: Any, like: Any, value: Any) -> Any:
    """The integer `value` in every lane, in the element type of the array or vector `like`."""
    vector = Vector(like.dtype)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(context, builder, vector, types.int64, args[1])

    return vector(like, types.int64), build


def _define_operator(operation: Any, for_integers: str, for_floats: str = "") -> None:
    """Both operands are of one type, but that a float may stand beside a vector of floats."""

    def result(left: Any, right: Any) -> Vector | None:
        vector, other = (left, right) if isinstance(left, Vector) else (right, left)
        if not isinstance(vector, Vector) or (vector.is_float and not for_floats):
            return None
        fits = other == vector or (vector.is_float and isinstance(other, types.Float))
        return vector if fits else None

    type_callable(operation)(lambda _: result)

    @lower_builtin(operation, Vector, Vector)
    @lower_builtin(operation, Vector, types.Float)
    @lower_builtin(operation, types.Float, Vector)
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, pairs = signature.return_type, zip(signature.args, args, strict=True)
        operands = [_as_vector(context, builder, vector, *pair) for pair in pairs]
        # No fused multiply-adds: where LLVM puts them varies, and a seed must give one result.
        return getattr(builder, for_floats if vector.is_float else for_integers)(*operands)


_define_operator(operator.add, "add", "fadd")
_define_operator(operator.sub, "sub", "fsub")
_define_operator(operator.mul, "mul", "fmul")
_define_operator(operator.and_, "and_")
_define_operator(operator.lshift, "shl")
_define_operator(operator.rshift, "ashr")


def _pick(comparison: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.icmp_signed(comparison, a, b), a, b)


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return (a(a, b), lambda _, builder, __, args: emit(builder, *args)) if a == b else None

    return apply


def _across_lanes(emit: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def reduce(_: Any, vector: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            v = args[0]
            for span in (8, 4, 2, 1):
                v = emit(
                    builder, v, _shuffle(builder, v, v, [i ^ span for i in range(VECTOR_SIZE)])
                )
            first = builder.extract_element(v, _INDEX(0))
            return context.cast(builder, first, vector.dtype, types.int64)

        return types.int64(vector), build

    return reduce


minimum, maximum = _lanewise(_pick("<")), _lanewise(_pick(">"))
least, greatest = _across_lanes(_pick("<")), _across_lanes(_pick(">"))


@intrinsic
def butterflies(_: Any, vector: Any, span: Any) -> Any:
    """Turns integer lanes (a, b) that lie `span` (1, 2, 4 or 8) apart into (a + b, a - b)."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # A shuffle's lanes must be constants, so each span gets a branch of its own.
        (v, span), done = args, builder.append_basic_block()
        cases = {distance: builder.append_basic_block() for distance in (1, 2, 4, 8)}
        switch = builder.switch(span, cases[8])
        builder.position_at_end(done)
        result = builder.phi(v.type)
        for distance, case in cases.items():
            switch.add_case(span.type(distance), case)
            builder.position_at_end(case)
            other = _shuffle(builder, v, v, [i ^ distance for i in range(VECTOR_SIZE)])
            lanes = [i + VECTOR_SIZE * bool(i & distance) for i in range(VECTOR_SIZE)]
            both = _shuffle(builder, builder.add(other, v), builder.sub(other, v), lanes)
            result.add_incoming(both, case)
            builder.branch(done)
        builder.position_at_end(done)
        return result

    return vector(vector, types.intp), build


@intrinsic
def nearest_integer(_: Any, vector: Any) -> Any:
    """Rounds floats, ties to even."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name, kind = f"llvm.rint.v{VECTOR_SIZE}f{vector.dtype.bitwidth}", args[0].type
        function = builder.module.globals.get(name) or ir.Function(
            builder.module, ir.FunctionType(kind, [kind]), name
        )
        return builder.call(function, args)

    return vector(vector), build


@intrinsic
def transpose(_: Any, source: Any, start: Any, target: Any, target_start: Any) -> Any:
    """Copies every second vector from a flat index, 16 in all, swapping vector and lane."""
    half = VECTOR_SIZE // 2
    low = [lane // 2 + lane % 2 * VECTOR_SIZE for lane in range(VECTOR_SIZE)]
    orders = (low, [lane + half for lane in low])

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def pointers(array_type: Any, array: Any, first: Any) -> list[Any]:
            starts = (
                builder.add(first, first.type(2 * VECTOR_SIZE * row)) for row in range(VECTOR_SIZE)
            )
            return [_pointer(context, builder, array_type, array, at) for at in starts]

        rows = [builder.load(at, align=4) for at in pointers(source, *args[:2])]
        for _ in range(half.bit_length()):  # four perfect shuffles
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [_shuffle(builder, *pair, order) for pair in pairs for order in orders]
        for row, at in zip(rows, pointers(target, *args[2:]), strict=True):
            builder.store(row, at, align=4)

    return types.void(source, types.intp, target, types.intp), build
