"""One transform, point by point, so that every exact value inside it can be seen and changed."""

from typing import Any, NamedTuple

import numpy as np

from cbessfm.fixed import factor_exponents
from cbessfm.fixed.blocks.fft import FftPlan
from cbessfm.fixed.chain import Stream
from cbessfm.fixed.rounding import inline
from cbessfm.fixed.twiddles import factor_table
from cbessfm.support.jit import cached_kernels

kernel = cached_kernels(__file__)


class Network(NamedTuple):
    """The tables of a transform of one channel, in the form that kernels take."""

    spans: Stream  # for each stage, the points between a butterfly's inputs
    factors: Stream  # (stages, points, re/im); the exact ones are 1, -j or j
    shifts: Stream  # (stages, points)
    max_codes: Stream  # of the input, and then of each stage's output
    adds_half: bool  # the rounding is to nearest
    ties_to_even: bool
    wraps: bool

    @classmethod
    def of(cls, plan: FftPlan) -> "Network":
        size, frac, cast = plan.size, plan.twiddle.frac, plan.stages[0].cast
        table = factor_table(size, plan.twiddle).T
        factors, shifts = [], []
        for stage in plan.stages:
            exponents = factor_exponents(size, stage.level)
            if plan.inverse:
                exponents = -exponents % size
            is_exact = exponents % (size // 4) == 0
            factors.append(np.where(is_exact[:, None], table[exponents] >> frac, table[exponents]))
            shifts.append(np.where(is_exact, stage.cast.shift, stage.cast.shift + frac))
        formats = [plan.input, *(stage.cast.out for stage in plan.stages)]
        return cls(
            spans=np.array([stage.span // plan.channels for stage in plan.stages]),
            factors=np.ascontiguousarray(factors),
            shifts=np.array(shifts),
            max_codes=np.array([word.max_code for word in formats]),
            adds_half=cast.rounding != "floor",
            ties_to_even=cast.rounding == "even",
            wraps=cast.overflow == "wrap",
        )


@inline
def butterfly(level: Any, point: int, span: int) -> tuple[int, int]:
    """Gives (re, im) of the sum or the difference that arises at `point`."""
    other = point ^ span
    if point & span:
        return level[other, 0] - level[point, 0], level[other, 1] - level[point, 1]
    return level[other, 0] + level[point, 0], level[other, 1] + level[point, 1]


@inline
def times_factor(re: int, im: int, network: Any, stage: int, point: int) -> tuple[int, int]:
    """Gives (re, im) of the exact value that enters the cast."""
    c, d = network.factors[stage, point, 0], network.factors[stage, point, 1]
    return c * re - d * im, d * re + c * im


@inline
def rounded(exact: int, shift: int, network: Any) -> int:
    """Drops `shift` bits. The result may still lie outside its format."""
    if shift <= 0:
        return exact << -shift
    if network.ties_to_even:
        exact += ((exact >> shift) & 1) - 1
    if network.adds_half:
        exact += 1 << (shift - 1)
    return exact >> shift


@inline
def fitted(code: int, top: int, network: Any) -> int:
    """Brings `code` into the format whose largest code is `top`."""
    if network.wraps:
        return ((code + top + 1) & (2 * top + 1)) - top - 1
    return min(max(code, -top - 1), top)


@kernel
def exact_values(rows: Any, network: Any) -> Any:
    """Transforms `rows`, and returns what entered the casts as (stages, re/im, rows, points)."""
    stages, points = network.shifts.shape
    exact = np.empty((stages, 2, len(rows), points), np.int64)
    for row in range(len(rows)):
        level, following = rows[row].copy(), rows[row].copy()
        for stage in range(stages):
            top = network.max_codes[stage + 1]
            for point in range(points):
                re, im = butterfly(level, point, network.spans[stage])
                product = times_factor(re, im, network, stage, point)
                for part in range(2):
                    exact[stage, part, row, point] = product[part]
                    code = rounded(product[part], network.shifts[stage, point], network)
                    following[point, part] = fitted(code, top, network)
            level, following = following, level
    return exact
