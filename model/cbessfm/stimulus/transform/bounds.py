"""Bounds every value inside a transform, by interval arithmetic and by its known zero bits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cbessfm.fixed import Cast, Format
from cbessfm.fixed.blocks.fft import FftPlan
from cbessfm.fixed.chain import Stream
from cbessfm.stimulus.cases import values_rounding_to
from cbessfm.stimulus.sites import Reach
from cbessfm.stimulus.transform.network import Network
from cbessfm.stimulus.weighted_sum import product_weights


class StageReach(NamedTuple):
    """The bounds of one stage, each in the shape (re/im, points)."""

    butterfly: Reach  # before the factor
    exact: Reach  # after it


def stage_reaches(plan: FftPlan, network: Network, *, is_quiet: bool) -> list[StageReach]:
    """Bounds each stage. With `is_quiet`, the bounds hold only while no earlier stage saturates."""
    points, word = np.arange(plan.size), plan.input
    level = Reach(*(np.full((2, plan.size), end) for end in (word.min_code, word.max_code, 1)))
    reaches = []
    for index, stage in enumerate(plan.stages):
        span = network.spans[index]
        pairs = np.stack([points & ~span, points | span], axis=-1)
        signs = np.where((points & span)[:, None], [1, -1], [1, 1])
        butterfly = Reach.of_sum(signs, Reach(*(bound[:, pairs] for bound in level)))
        weights = product_weights(network.factors[index].T)
        exact = Reach.of_sum(weights, Reach(*(bound.T for bound in butterfly)))
        reaches.append(StageReach(butterfly, exact))
        level = _fitted(_rounded(exact, index, network), stage.cast.out, network, is_quiet)
    return reaches


def harmless_results(plan: FftPlan, network: Network) -> list[Reach]:
    """Bounds each stage's results, (re/im, points), if no later stage is to saturate."""
    points, word = np.arange(plan.size), plan.output
    ones = np.ones((2, plan.size), np.int64)
    bounds = [Reach(word.min_code * ones, word.max_code * ones, ones)]
    for index in range(len(plan.stages) - 1, 0, -1):
        stage, span = plan.stages[index], network.spans[index]
        low, high = _before_factor(bounds[0], stage.cast, network, index)
        # The first input is half the sum of the two results, and the second half their difference.
        first, second = points & ~span, points | span
        is_second = points & span > 0
        twice_low = low[:, first] + np.where(is_second, -high[:, second], low[:, second])
        twice_high = high[:, first] + np.where(is_second, -low[:, second], high[:, second])
        low = np.maximum(-(-twice_low // 2), stage.input.min_code)
        bounds.insert(0, Reach(low, np.minimum(twice_high // 2, stage.input.max_code), ones))
    return bounds


def _before_factor(codes: Reach, cast: Cast, network: Network, stage: int) -> tuple[Stream, Stream]:
    """Bounds the butterfly results that give `codes`, by undoing the rounding and the factor."""
    low, high = np.empty(codes.low.shape, object), np.empty(codes.low.shape, object)
    for shift in np.unique(network.shifts[stage]).tolist():
        at, with_shift = network.shifts[stage] == shift, replace(cast, shift=shift)
        low[:, at], _ = values_rounding_to(codes.low[:, at], with_shift)
        _, high[:, at] = values_rounding_to(codes.high[:, at], with_shift)
    c, d = network.factors[stage].T
    # Use Python's integers, since these products can exceed 64 bits.
    ends = [product_weights(np.array([c, -d])) * end.T for end in (low, high)]
    least, greatest = np.minimum(*ends).sum(-1), np.maximum(*ends).sum(-1)
    norm = c * c + d * d
    return (-(-least // norm)).astype(np.int64), (greatest // norm).astype(np.int64)


def _rounded(exact: Reach, stage: int, network: Network) -> Reach:
    """Bounds the rounded values by rounding the ends, since rounding keeps values in order."""
    up, down = np.maximum(-network.shifts[stage], 0), np.maximum(network.shifts[stage], 0)

    def round_end(end: Stream) -> Stream:
        bias = (1 << down) >> 1 if network.adds_half else 0
        if network.ties_to_even:
            bias = np.where(down > 0, bias - 1 + ((end >> down) & 1), 0)
        return (end + bias) << up >> down

    zero_bits = exact.stride & -exact.stride
    return Reach(
        round_end(exact.low), round_end(exact.high), np.maximum(zero_bits << up >> down, 1)
    )


def _fitted(codes: Reach, word: Format, network: Network, is_quiet: bool) -> Reach:
    low, high = np.maximum(codes.low, word.min_code), np.minimum(codes.high, word.max_code)
    stride = np.minimum(codes.stride, -word.min_code)
    if not is_quiet and network.wraps:
        may_wrap = (low != codes.low) | (high != codes.high)
        low, high = np.where(may_wrap, word.min_code, low), np.where(may_wrap, word.max_code, high)
    elif not is_quiet:
        stride = np.where(high != codes.high, 1, stride)  # the largest code is odd
    return Reach(-(-low // stride) * stride, high // stride * stride, stride)
