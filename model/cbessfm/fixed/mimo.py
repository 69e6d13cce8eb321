"""The intensity filter: two real sequences in each complex transform, and the matrix between."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.fixed.block import Block, Port, Probe, Stream
from cbessfm.fixed.fft import Fft
from cbessfm.fixed.plan import MimoPlan, ProductPlan
from cbessfm.fixed.products import product_dtype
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
)
from cbessfm.support.simd import VECTOR_SIZE, load, splat, store


class Matrix(Block):
    kind = "matrix"
    plan: ProductPlan

    def __init__(self, name: str, plan: ProductPlan, table: Stream, source: Port) -> None:
        super().__init__(name)
        self.plan = plan
        self._connect(source, plan.output, 2, source.frame)
        terms = table.shape[1]
        self._table = np.ascontiguousarray(repeated_to_vector(table), product_dtype(plan, terms))
        self._operands = _operand_positions(source.frame, terms // 2)
        self._cast = np.array(cast_fields(plan.cast), np.int64)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,) = streams
        words = vectors_of(stream, self._table.dtype.type)
        out = _matrix(words, self._table, self._operands, self._cast, probe.stats(self.places))
        return out[:, : stream.shape[1]]


class Mimo(Block):
    kind = "mimo"
    plan: MimoPlan

    def __init__(self, name: str, plan: MimoPlan, table: Stream, source: Port) -> None:
        super().__init__(name)
        self.plan = plan
        self._connect(source, plan.output, 1, source.frame)
        self._packed = Port("output", f"{name}.pack", plan.input, 2, plan.fft.length)
        fft = Fft(f"{name}.fft", plan.fft, self._packed)
        matrix = Matrix(f"{name}.matrix", plan.matrix, table, fft.output)
        self.parts = (fft, matrix, Fft(f"{name}.ifft", plan.ifft, matrix.output))

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        # Not `vectors_of`: these two kernels take any length, and frames must stay frames.
        stream = _pack(np.ascontiguousarray(streams[0], np.int32))
        probe.tap(self._packed.tap, stream)
        for part in self.parts:
            stream = part.run(probe, stream)
        return _unpack(np.ascontiguousarray(stream, np.int32))


@lru_cache(maxsize=16)
def _operand_positions(frame: int, channels: int) -> NDArray[np.uint32]:
    """For each term and output position, the input position: a bin, or its mirror image."""
    position = np.arange(max(frame, VECTOR_SIZE))
    point = position % frame // channels
    leading_one = 1 << (np.frexp(np.maximum(point, 1))[1] - 1)
    starts = position - position % frame + channels * np.stack([point, point ^ (leading_one - 1)])
    return np.concatenate([starts + channel for channel in range(channels)]).astype(np.uint32)


@kernel
def _matrix(stream: Any, table: Any, operands: Any, cast: Any, stats: Any) -> Any:
    length = stream.shape[1]
    terms, frame = operands.shape
    out, gathered = new_stream(stream, 2, length), new_stream(stream, 2 * terms, frame)
    rounding, extremes = rounder(out, cast), no_spread(out)
    for start in range(0, length, frame):
        for term in range(terms):
            for rail in range(2):
                source, target = stream[rail, start:], gathered[2 * term + rail]
                positions = operands[term]
                for i in range(frame):
                    target[i] = source[positions[i]]
        for i in range(0, frame, VECTOR_SIZE):
            re, im = splat(out, 0), splat(out, 0)
            for term in range(terms):
                a, b = (
                    load(gathered, 2 * term * frame + i),
                    load(gathered, (2 * term + 1) * frame + i),
                )
                if term % 2:
                    b = splat(out, 0) - b
                c, d = load(table, term * frame + i), load(table, (terms + term) * frame + i)
                term_re, term_im = product(a, b, c, c + d, d - c)
                re, im = re + term_re, im + term_im
            re, im = rounded(re, rounding), rounded(im, rounding)
            store(out, start + i, re)
            store(out, length + start + i, im)
            extremes = spread(extremes, re, im)
    if overflowed(extremes, cast, stats[0]):
        fit(out.reshape(-1), cast, stats[0])
    return out


@kernel
def _pack(stream: Any) -> Any:
    out = new_stream(stream, 2, stream.shape[1] // 2)
    real, re, im = stream[0], out[0], out[1]
    for i in range(len(re)):
        re[i], im[i] = real[2 * i], real[2 * i + 1]
    return out


@kernel
def _unpack(stream: Any) -> Any:
    out = new_stream(stream, 1, 2 * stream.shape[1])
    real, re, im = out[0], stream[0], stream[1]
    for i in range(len(re)):
        real[2 * i], real[2 * i + 1] = re[i], im[i]
    return out
