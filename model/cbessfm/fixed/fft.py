"""The split-radix FFT and its inverse, stage by stage as the pipeline computes them."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbessfm.fixed.block import Block, Port, Probe, Stream
from cbessfm.fixed.plan import FftPlan
from cbessfm.fixed.rounding import (
    cast_fields,
    fit,
    inline,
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
    work_dtype,
)
from cbessfm.fixed.twiddles import factor_exponents, factor_table
from cbessfm.support.simd import VECTOR_SIZE, butterflies, load, splat, store

_ONES, _MINUS_J, _PLUS_J = range(3)  # rows of factors that need no multiplier
_TILE = 2048  # positions that stay in the first-level cache through all their short stages


class Fft(Block):
    plan: FftPlan

    def __init__(self, name: str, plan: FftPlan, source: Port) -> None:
        super().__init__(name)
        self.kind, self.plan = "ifft" if plan.inverse else "fft", plan
        self._connect(source, plan.output, source.rails, plan.length)
        self.places = tuple(f"{name}.level{stage.level}" for stage in plan.stages)
        self._program = _program(plan)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,) = streams
        words = vectors_of(stream, self._program.factors.dtype.type)
        return _transform(words, *self._program, probe.stats(self.places))[:, : stream.shape[1]]


class _Program(NamedTuple):
    spans: NDArray[np.int64]  # (stages,)
    casts: NDArray[np.int64]  # (stages, plain or twiddled, fields)
    rows: NDArray[np.int32]  # (stages, vectors in a frame): which row of `factors`
    factors: NDArray[Any]  # (rows, [c, c + d, d - c], lanes)


@lru_cache(maxsize=64)
def _program(plan: FftPlan) -> _Program:
    frac, stages = plan.twiddle.frac, plan.stages
    # A butterfly doubles a rail, and |cos| + |sin| stays under 3/2 after rounding.
    dtype = work_dtype(*((3 << (s.input.width + frac - 1), s.cast.shift + frac) for s in stages))
    rows, exponents = _factor_rows(plan.size, plan.channels, plan.inverse)
    c, d = factor_table(plan.size, plan.twiddle)[:, exponents]
    return _Program(
        spans=np.array([stage.span for stage in stages], np.int64),
        casts=np.array(
            [[cast_fields(s.cast), cast_fields(s.cast, frac)] for s in stages], np.int64
        ),
        rows=rows[[stage.level for stage in stages]],
        factors=np.ascontiguousarray(np.stack([c, c + d, d - c], axis=1), dtype),
    )


@lru_cache(maxsize=32)
def _factor_rows(size: int, channels: int, inverse: bool) -> tuple[NDArray[np.int32], NDArray[Any]]:
    """Each level's vectors as row numbers, and the exponents in each distinct row."""
    row_of = {(k,) * VECTOR_SIZE: row for row, k in enumerate((0, size // 4, 3 * size // 4))}
    rows = []
    for level in range(size.bit_length()):
        exponents = factor_exponents(size, level) * (-1 if inverse else 1) % size
        vectors = repeated_to_vector(np.repeat(exponents, channels)).reshape(-1, VECTOR_SIZE)
        rows.append([row_of.setdefault(tuple(v), len(row_of)) for v in vectors.tolist()])
    return np.array(rows, np.int32), np.array(list(row_of))


@inline
def _finish(re: Any, im: Any, row: Any, factors: Any, plain: Any, twiddled: Any) -> Any:
    """Applies one row of factors, and rounds."""
    if row == _ONES:
        return rounded(re, plain), rounded(im, plain)
    if row == _MINUS_J:
        return rounded(im, plain), rounded(splat(re, 0) - re, plain)
    if row == _PLUS_J:
        return rounded(splat(im, 0) - im, plain), rounded(re, plain)
    at = row * 3 * VECTOR_SIZE
    c = load(factors, at)
    re, im = product(
        re, im, c, load(factors, at + VECTOR_SIZE), load(factors, at + 2 * VECTOR_SIZE)
    )
    return rounded(re, twiddled), rounded(im, twiddled)


@inline
def _stage(
    source: Any,
    out: Any,
    start: int,
    count: int,
    span: int,
    casts: Any,
    rows: Any,
    factors: Any,
    stats: Any,
) -> None:
    """One stage on `count` positions from `start`; `source` and `out` are two rails each."""
    plain, twiddled = rounder(out, casts[0]), rounder(out, casts[1])
    extremes = no_spread(out)
    imaginary, last_row = out.shape[1], len(rows) - 1
    if span < VECTOR_SIZE:
        for i in range(start, start + count, VECTOR_SIZE):
            re = butterflies(load(source, i), span)
            im = butterflies(load(source, imaginary + i), span)
            re, im = _finish(re, im, rows[i // VECTOR_SIZE & last_row], factors, plain, twiddled)
            store(out, i, re)
            store(out, imaginary + i, im)
            extremes = spread(extremes, re, im)
    else:
        for pair in range(0, count // 2, VECTOR_SIZE):
            i = start + pair + (pair & -span)
            j = i + span
            a_re, a_im = load(source, i), load(source, imaginary + i)
            b_re, b_im = load(source, j), load(source, imaginary + j)
            row = rows[i // VECTOR_SIZE & last_row]
            re, im = _finish(a_re + b_re, a_im + b_im, row, factors, plain, twiddled)
            store(out, i, re)
            store(out, imaginary + i, im)
            extremes = spread(extremes, re, im)
            row = rows[j // VECTOR_SIZE & last_row]
            re, im = _finish(a_re - b_re, a_im - b_im, row, factors, plain, twiddled)
            store(out, j, re)
            store(out, imaginary + j, im)
            extremes = spread(extremes, re, im)
    if overflowed(extremes, casts[0], stats):
        fit(out[0, start : start + count], casts[0], stats)
        fit(out[1, start : start + count], casts[0], stats)


@kernel
def _transform(stream: Any, spans: Any, casts: Any, rows: Any, factors: Any, stats: Any) -> Any:
    rails, length = stream.shape
    out = new_stream(stream, rails, length)
    frame = max(rows.shape[1] * VECTOR_SIZE, _TILE)
    for rail in range(0, rails, 2):
        source, target = stream[rail : rail + 2], out[rail : rail + 2]
        for frame_start in range(0, length, frame):
            frame_stop = min(frame_start + frame, length)
            first = 0
            while first < len(spans):
                # A long stage runs alone over the frame; the short ones run together, tile by tile.
                stop, tile = first + 1, max(2 * spans[first], _TILE)
                while tile == _TILE and stop < len(spans) and spans[stop] < _TILE:
                    stop += 1
                for start in range(frame_start, frame_stop, tile):
                    count = min(tile, frame_stop - start)
                    for s in range(first, stop):
                        words = target if s else source
                        _stage(
                            words,
                            target,
                            start,
                            count,
                            spans[s],
                            casts[s],
                            rows[s],
                            factors,
                            stats[s],
                        )
                first = stop
    return out
