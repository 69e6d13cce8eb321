"""fft: the split-radix transform, stage by stage as the pipeline computes them.

Both polarisations lie side by side in the words, so the kernel takes them as further channels.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cbessfm.design.bits import Bits
from cbessfm.fixed import fft_schedule, rounding
from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import Node, Plan, Port, Stream
from cbessfm.fixed.fft_schedule import PLAIN, POSITION, STAGE, TURNED, TWIDDLED, schedule
from cbessfm.fixed.formats import Cast, Format
from cbessfm.fixed.rounding import Integers, cast_fields, inline, kernel, rounded, rounder, spread
from cbessfm.fixed.twiddles import factor_table
from cbessfm.fixed.words import Words, aligned, new_words, stream_of, words_of
from cbessfm.support import simd_complex
from cbessfm.support.simd import store
from cbessfm.support.simd_complex import PARTS, like_factor, load_complex, product, swapped


@dataclass(frozen=True)
class FftStage:
    """A radix-2 butterfly, a factor, and one cast."""

    span: int  # stream positions between the butterfly's two inputs
    level: int  # of the output, which selects the factors; 0 is the time domain
    input: Format
    cast: Cast  # of the butterfly's result; a twiddle product drops twiddle.frac more bits


class FftPlan(Plan):
    """The plan of a transform. A frame holds `channels` interleaved DFTs of `size` points."""

    kind = "fft"

    size: int
    channels: int
    inverse: bool = field(default=False, kw_only=True)
    twiddle: Format
    stages: tuple[FftStage, ...]  # in the order that the data meets them

    @classmethod
    def through(
        cls, levels: Sequence[Format], channels: int, twiddle: Format, mode: str, overflow: str
    ) -> Self:
        """Plans a transform from the formats `levels`, listed from time domain to spectrum."""
        size, stages = 1 << (len(levels) - 1), []
        for butterfly in range(len(levels) - 1):
            source, level, halving = butterfly, butterfly + 1, 0
            if cls.inverse:
                source, level, halving = level, source, 1
            shift = levels[source].frac + halving - levels[level].frac
            cast = Cast(shift, levels[level], mode, overflow)
            stages.append(FftStage(size * channels >> (butterfly + 1), level, levels[source], cast))
        return cls(size, channels, twiddle, tuple(reversed(stages) if cls.inverse else stages))

    @classmethod
    def of_signal(
        cls,
        bits: Bits,
        time: Format,
        integer_bits: Sequence[int],
        subbands: int = 1,
        twiddle_type: type[Format] = Format,
    ) -> Self:
        """Plans a transform of the signal, with `time` at level 0 and `bits.data` elsewhere."""
        levels = [Format.with_integer_bits(bits.data_at(i), m) for i, m in enumerate(integer_bits)]
        twiddle, mode = twiddle_type.unit(bits.twiddle), bits.rounding_of("fft")
        return cls.through([time, *levels[1:]], subbands, twiddle, mode, bits.overflow)

    @property
    def length(self) -> int:
        """The number of stream positions in a frame."""
        return self.size * self.channels

    @property
    def input(self) -> Format:
        return self.stages[0].input

    @property
    def output(self) -> Format:
        return self.stages[-1].cast.out

    def output_port(self, source: Port) -> Port:
        return replace(source, format=self.output, is_spectrum=not self.inverse)


class Fft(Block):
    """A forward or inverse transform of each frame, with a cast after every butterfly stage."""

    plan: FftPlan

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self.places = tuple(f"{self.name}.level{stage.level}" for stage in self.plan.stages)
        self._programs = _programs(self.plan, self.output.rails)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,), stats = streams, probe.stats(self.places)
        for program in self._programs:
            words = words_of(stream, program.twiddles.dtype.type)
            stream = stream_of(_transform(words, *program, stats), *stream.shape)
        return stream


class _Program(NamedTuple):
    """The kernel's tables for consecutive stages that work in the same integers."""

    passes: NDArray[np.int64]
    butterflies: NDArray[np.uint32]
    casts: NDArray[np.int64]  # (stages, plain or twiddled, fields)
    turns: Words  # for each row of c + jd, a complex vector of (c, c) and one of (-d, d)
    twiddles: Words  # for each row, a complex vector of (c, d)
    exact: np.signedinteger  # a zero, which tells the kernel the type of a product


@lru_cache(maxsize=64)
def _programs(plan: FftPlan, rails: int) -> list[_Program]:
    stages, frac = plan.stages, plan.twiddle.frac
    casts = np.array([[cast_fields(s.cast), cast_fields(s.cast, frac)] for s in stages], np.int64)
    shape = (plan.size, plan.channels * rails // 2, plan.inverse)
    work, programs = schedule(*shape), []
    for integers, run in groupby(range(len(stages)), _integers(plan).__getitem__):
        passes = work.passes[np.isin(work.passes[:, STAGE], list(run))]
        factors = _factors(shape, plan.twiddle, np.dtype(integers.word))
        programs.append(_Program(passes, work.butterflies, casts, *factors, integers.product(0)))
    return programs


@lru_cache(maxsize=64)
def _factors(
    shape: tuple[int, int, bool], twiddle: Format, dtype: np.dtype[Any]
) -> tuple[Words, Words]:
    work = schedule(*shape)
    twiddles = factor_table(shape[0], twiddle).T.astype(dtype)[work.exponents]
    c, d = np.split(twiddles[: work.turn_rows] >> twiddle.frac, 2, axis=-1)
    turns = np.stack([np.dstack([c, c]), np.dstack([-d, d])], axis=1)
    return aligned(turns), aligned(twiddles)


def _integers(plan: FftPlan) -> list[Integers]:
    """Chooses each stage's integers. Changing type costs a pass, so only the ends get 16 bits."""
    each = [_integers_of(stage, plan.twiddle) for stage in plan.stages]
    wide = [index for index, integers in enumerate(each) if integers.word is not np.int16]
    if wide:
        widest = Integers(*(np.result_type(*dtypes).type for dtypes in zip(*each, strict=True)))
        each[wide[0] : wide[-1] + 1] = [widest] * (wide[-1] + 1 - wide[0])
    return each


def _integers_of(stage: FftStage, twiddle: Format) -> Integers:
    # A butterfly doubles a rail, and |cos| + |sin| stays under 3/2 after rounding.
    total, one, shift = 1 << stage.input.width, 1 << twiddle.frac, stage.cast.shift
    plain = rounding.rounding_reach(total, shift)
    return rounding.integers_for(3 * total * one // 2, shift + twiddle.frac, plain, one)


@inline
def _finished(z: Any, kind: int, row: int, factors: Any) -> Any:
    """Applies one row of factors, and rounds."""
    plain, twiddled, turns, twiddles, exact = factors
    if kind == TWIDDLED:
        parts = product(z, load_complex(twiddles, row * PARTS), exact)
        return like_factor(rounded(parts, twiddled), z)
    if kind == TURNED:
        at = 2 * row * PARTS
        z = z * load_complex(turns, at) + swapped(z) * load_complex(turns, at + PARTS)
    return rounded(z, plain)


@inline
def _run(kind: int, this: Any, source: Any, out: Any, tables: Any, extremes: Any) -> Any:
    """Runs the butterflies of one kind in `this` pass. The caller handles any overflow."""
    span, (every, factors) = this[fft_schedule.SPAN], tables
    butterflies = every[this[fft_schedule.BOUNDS + kind] : this[fft_schedule.BOUNDS + kind + 1]]
    if span < PARTS:
        for k in range(len(butterflies)):
            i = butterflies[k, POSITION]
            if i >= len(out):
                break
            z = simd_complex.butterflies_within(load_complex(source, i), span)
            z = _finished(z, kind, butterflies[k, fft_schedule.SECOND_ROW], factors)
            store(out, i, z)
            extremes = spread(extremes, z)
        return extremes
    first_kind = PLAIN if kind == TURNED else kind
    for k in range(len(butterflies)):
        i = butterflies[k, POSITION]
        if i >= len(out):
            break
        a, b = load_complex(source, i), load_complex(source, i + span)
        total = _finished(a + b, first_kind, butterflies[k, fft_schedule.FIRST_ROW], factors)
        difference = _finished(a - b, kind, butterflies[k, fft_schedule.SECOND_ROW], factors)
        store(out, i, total)
        store(out, i + span, difference)
        extremes = spread(spread(extremes, total), difference)
    return extremes


@kernel
def _transform(
    words: Any,
    passes: Any,
    butterflies: Any,
    casts: Any,
    turns: Any,
    twiddles: Any,
    exact: Any,
    stats: Any,
) -> Any:
    result = new_words(words, len(words))
    for frame in range(0, len(words), passes[-1, fft_schedule.STOP]):
        out = result[frame:]
        for p in range(len(passes)):
            this, stage = passes[p], passes[p, STAGE]
            source, cast = words[frame:] if stage == passes[0, STAGE] else out, casts[stage, 0]
            tables = butterflies, (rounder(cast), rounder(casts[stage, 1]), turns, twiddles, exact)
            # Three calls, so that each kind is compiled into a loop of its own.
            extremes = _run(PLAIN, this, source, out, tables, rounding.no_spread(out))
            extremes = _run(TURNED, this, source, out, tables, extremes)
            extremes = _run(TWIDDLED, this, source, out, tables, extremes)
            if rounding.overflowed(extremes, cast, stats[stage]):
                rounding.fit(
                    out[this[fft_schedule.START] : this[fft_schedule.STOP]], cast, stats[stage]
                )
    return result
