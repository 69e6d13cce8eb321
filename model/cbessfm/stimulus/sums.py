"""Finds the terms that bring a weighted sum into a case. Most casts follow such a sum."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbessfm.fixed.chain import Stream
from cbessfm.stimulus.cases import CastCase
from cbessfm.stimulus.draws import Draws

_SPREAD_ROUNDS = 4


class Solution(NamedTuple):
    """The terms that meet the case with this index, under the weights with this index."""

    case: int
    candidate: int
    terms: Stream


def solve(
    cases: Sequence[CastCase], weights: Stream, low: Stream, high: Stream, draws: Draws
) -> list[Solution]:
    """Finds, for as many cases as it can, terms from `low` to `high` whose sum meets the case.

    `weights` has the shape (cases, candidates, terms), and each candidate is tried once. The sum
    of a limit lies as near to its edge as any candidate came. A tie gets small terms, which
    leave the block's other results far from saturating.
    """

    def column(values: Sequence[Any]) -> Stream:
        return np.array(values)[:, None]

    is_limit = column([case.edge is not None for case in cases])
    target = column([_target(case) for case in cases])
    least, greatest = column([c.low for c in cases]), column([c.high for c in cases])
    mask, residue = column([c.modulus - 1 for c in cases]), column([c.residue for c in cases])

    terms = np.rint(smallest_terms(weights, target, low, high)).astype(np.int64)
    # Jitter gives the candidates different low bits. Half as many bits as a cast drops are enough.
    most_bits = column([(case.high - case.low).bit_length() for case in cases]) - 2
    most_bits = np.where(is_limit, most_bits, column([c.modulus.bit_length() for c in cases]) // 2)
    shake = 1 << draws.integers(0, np.maximum(most_bits, 0) + 1, weights.shape[:2])[..., None]
    terms = np.clip(terms + draws.integers(-shake, shake, weights.shape), low, high)

    # One term of each candidate then makes up for the rounding and the jitter.
    chosen = draws.integers(0, weights.shape[-1] - 1, (*weights.shape[:2], 1))
    is_chosen = np.arange(weights.shape[-1]) == chosen
    weight = np.take_along_axis(weights, chosen, -1)[..., 0]
    weight = np.where(weight == 0, 1, weight)
    total = (weights * terms).sum(-1)
    rounds_up = column([case.edge == case.low for case in cases])
    gap, size = target - total, np.abs(weight)
    to_edge = np.where(rounds_up, -(-gap // size), gap // size) * np.sign(weight)
    to_tie, period = _move_to_residue(weight, residue - total, mask)
    tie = total + weight * to_tie
    to_tie += period * np.sign(weight) * np.select([tie < least, tie > greatest], [1, -1])
    move = np.where(is_limit, to_edge, to_tie)
    terms = np.clip(np.where(is_chosen, terms + move[..., None], terms), low, high)

    total = (weights * terms).sum(-1)
    is_met = (total >= least) & (total <= greatest) & (total & mask == residue)
    flaw = np.where(is_limit, np.abs(total - target), np.abs(terms).max(-1))
    best = np.where(is_met, flaw, np.inf).argmin(-1)
    return [
        Solution(case, candidate, terms[case, candidate])
        for case, candidate in enumerate(best.tolist())
        if is_met[case, candidate]
    ]


def _target(case: CastCase) -> int:
    """Returns the value to aim at: a limit's edge, or for a tie a small value of its sign."""
    if case.edge is not None:
        return case.edge
    return case.modulus if case.high > 0 else -case.modulus


def smallest_terms(weights: Stream, target: Any, low: Stream, high: Stream) -> NDArray[Any]:
    """Finds small real terms whose sum is `target`. Where one meets its bound, the others grow."""
    terms, free = np.zeros(weights.shape), weights.astype(float)
    for _ in range(_SPREAD_ROUNDS):
        missing = target - (weights * terms).sum(-1)
        wanted = terms + free * (missing / np.maximum((free * free).sum(-1), 1))[..., None]
        terms = np.clip(wanted, low, high)
        if np.array_equal(terms, wanted):
            break
        free = np.where(terms == wanted, free, 0)
    return terms


def _move_to_residue(weight: Stream, gap: Stream, mask: Stream) -> tuple[Stream, Stream]:
    """Solves weight * k = gap, modulo `mask` + 1. Gives the smallest k and its period."""
    even_part = weight & -weight
    odd_part = weight // even_part
    # Each of Newton's steps doubles the low bits in which this is the inverse, from 3 to over 64.
    inverse = odd_part
    for _ in range(5):
        inverse = inverse * (2 - odd_part * inverse)
    period = np.maximum((mask + 1) // even_part, 1)
    return ((gap // even_part * inverse + period // 2) & (period - 1)) - period // 2, period
