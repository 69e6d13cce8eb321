"""One transform, point by point, so that every exact value inside it can be seen and changed."""

from typing import Any, NamedTuple

import numpy as np

from cbessfm.fixed import factor_exponents
from cbessfm.fixed.blocks.fft import FftPlan
from cbessfm.fixed.chain import Stream
from cbessfm.fixed.rounding import helper, inline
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


@inline
def is_beside_tie(exact: int, network: Any, stage: int, point: int) -> bool:
    """Tells whether a value is a rare tie, or a power of two away from one, and far from a limit.

    A cast that drops only a bit or two meets so many ties that some of them always show.
    """
    shift = network.shifts[stage, point]
    if shift <= 2 or exact == 0 or abs(exact >> shift) >= network.max_codes[stage + 1] - 1:
        return False
    distance = abs((exact & ((1 << shift) - 1)) - (1 << (shift - 1)))
    return distance & (distance - 1) == 0


@helper(_nrt=False)
def shows(levels: Any, network: Any, place: tuple[int, int, int], stack: Any) -> bool:
    """Tells whether the output would change if one value were rounded the other way.

    `place` is the value's stage, point and part. Each row of `stack` holds a change that is yet to
    be followed: its level, its point, and its size in re and im.
    """
    stage, point, part = place
    re, im = butterfly(levels[stage], point, network.spans[stage])
    floor = times_factor(re, im, network, stage, point)[part] >> network.shifts[stage, point]
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = stage + 1, point, 0, 0
    stack[0, 2 + part] = 1 if levels[stage + 1, point, part] == floor else -1
    depth = 1
    while depth:
        depth -= 1
        stage, point = stack[depth, 0], stack[depth, 1]
        by_re, by_im = stack[depth, 2], stack[depth, 3]
        if stage == len(network.spans):
            return True
        span, top = network.spans[stage], network.max_codes[stage + 1]
        for result in (point, point ^ span):
            sign = -1 if point & result & span else 1
            re, im = butterfly(levels[stage], result, span)
            product = times_factor(re + sign * by_re, im + sign * by_im, network, stage, result)
            stack[depth, 0], stack[depth, 1] = stage + 1, result
            for each in range(2):
                code = rounded(product[each], network.shifts[stage, result], network)
                stack[depth, 2 + each] = (
                    fitted(code, top, network) - levels[stage + 1, result, each]
                )
            if stack[depth, 2] or stack[depth, 3]:
                depth += 1
    return False


@kernel
def exact_values(rows: Any, network: Any) -> Any:
    """Transforms `rows`, and returns what entered the casts as (stages, re/im, rows, points).

    A tie whose rounding cannot be seen in the output is given as 0, so that it meets no case.
    """
    stages, points = network.shifts.shape
    exact = np.empty((stages, 2, len(rows), points), np.int64)
    levels, stack = np.empty((stages + 1, points, 2), np.int64), np.empty((stages + 2, 4), np.int64)
    for row in range(len(rows)):
        for point in range(points):
            levels[0, point, 0], levels[0, point, 1] = rows[row, point, 0], rows[row, point, 1]
        for stage in range(stages):
            top = network.max_codes[stage + 1]
            for point in range(points):
                re, im = butterfly(levels[stage], point, network.spans[stage])
                product = times_factor(re, im, network, stage, point)
                for part in range(2):
                    exact[stage, part, row, point] = product[part]
                    code = rounded(product[part], network.shifts[stage, point], network)
                    levels[stage + 1, point, part] = fitted(code, top, network)
        for stage in range(stages):
            for point in range(points):
                for part in range(2):
                    is_near = is_beside_tie(exact[stage, part, row, point], network, stage, point)
                    if is_near and not shows(levels, network, (stage, point, part), stack):
                        exact[stage, part, row, point] = 0
    return exact
