"""Finds the input of a transform that gives chosen results at the butterflies of one stage.

Running the stages backwards in floating point comes within a few codes. A random search then
moves one input at a time until the roundings on the way fall right. Few values follow such a move,
so only those are computed again.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cbessfm.fixed.chain import Stream
from cbessfm.fixed.rounding import helper, inline
from cbessfm.stimulus.draws import Draws
from cbessfm.stimulus.transform.network import (
    Network,
    butterfly,
    fitted,
    kernel,
    rounded,
    times_factor,
)

_MOVES, _MOVES_FOR_EACH_WISH = 400, 100  # at the least effort
_NOISE_CODES = 16
_FINE_BITS = 4  # errors are counted with this many bits below a code
_SETBACK_ODDS = 16  # one in this many moves is kept although it adds a code of error


class Wish(NamedTuple):
    """What must enter the cast at one point of a stage."""

    point: int
    guess: Stream  # (re, im) of a butterfly result that would nearly do
    ranges: dict[int, tuple[int, int]]  # of the exact value, for re (0), im (1) or both


class _State(NamedTuple):
    levels: Stream  # (stages + 1, points, re/im): the input, and each stage's output
    errors: Stream  # (stages, points): the distance from a wish, or beyond the format
    stage: int
    ranges: Stream  # (points, re/im, least/greatest) at that stage
    is_wished: Stream  # (points, re/im)
    is_quiet: bool
    changed: Stream  # room for the points that a move changes, at two levels


def steer(
    network: Network,
    stage: int,
    wishes: Sequence[Wish],
    draws: Draws,
    *,
    effort: int,
    is_quiet: bool,
) -> Stream:
    """Returns an input of the shape (points, re/im), which meets as many `wishes` as it can.

    With `is_quiet` it also tries to keep every other value from saturating.
    """
    stages, size = network.shifts.shape
    guesses, ranges = np.zeros((size, 2)), np.zeros((size, 2, 2), np.int64)
    is_wished = np.zeros((size, 2), bool)
    if not is_quiet:  # among zeros, the later stages would always round a given change alike
        noise = min(_NOISE_CODES, network.max_codes[stage] // 2)
        guesses += draws.integers(-noise, noise, guesses.shape)
    for wish in reversed(wishes):  # at the same point, the earlier wish wins
        guesses[wish.point], is_wished[wish.point] = wish.guess, False
        for part, ends in wish.ranges.items():
            ranges[wish.point, part], is_wished[wish.point, part] = ends, True
    levels = np.zeros((stages + 1, size, 2), np.int64)
    if not wishes:
        return levels[0]
    levels[0] = _run_backwards(network, stage, guesses)
    errors, changed = np.zeros((stages, size), np.int64), np.zeros((2, size), np.int64)
    state = _State(levels, errors, stage, ranges, is_wished, is_quiet, changed)
    points = np.array([wish.point for wish in wishes])
    moves = effort * (_MOVES + _MOVES_FOR_EACH_WISH * len(wishes))
    _improve(state, network, points, moves, draws.below(1 << 62) + 1)
    return levels[0]


def _run_backwards(network: Network, stage: int, results: Stream) -> Stream:
    """Gives the input from which the butterflies of `stage` give nearly `results`."""
    re, im = results.T.astype(float)
    for index in range(stage, -1, -1):
        if index < stage:
            c, d = network.factors[index].T.astype(float)
            scale = np.ldexp(1 / np.maximum(c * c + d * d, 1), network.shifts[index])
            re, im = (c * re + d * im) * scale, (c * im - d * re) * scale
        for part in (re, im):
            total, difference = part.reshape(-1, 2, network.spans[index]).swapaxes(0, 1)
            total[:], difference[:] = (total + difference) / 2, (total - difference) / 2
    top = network.max_codes[0]
    return np.clip(np.rint([re, im]).T, -top - 1, top)


@inline
def _in_fine_units(distance: int, shift: int) -> int:
    """Converts a distance between exact values, and rounds it up. A negative one gives 0."""
    if distance <= 0:
        return 0
    return 1 + (distance << _FINE_BITS >> max(shift, 0))


@inline
def _settle(state: Any, network: Any, stage: int, point: int) -> tuple[int, bool]:
    """Computes one point again. Returns the change of its error, and whether its codes changed."""
    result = butterfly(state.levels[stage], point, network.spans[stage])
    exact = times_factor(result[0], result[1], network, stage, point)
    shift, top = network.shifts[stage, point], network.max_codes[stage + 1]
    error, is_changed = 0, False
    for part in range(2):
        code = rounded(exact[part], shift, network)
        kept = fitted(code, top, network)
        if stage == state.stage and state.is_wished[point, part]:
            least, greatest = state.ranges[point, part, 0], state.ranges[point, part, 1]
            error += _in_fine_units(max(least - exact[part], exact[part] - greatest), shift)
        elif state.is_quiet and kept != code:
            # The dropped bits count too, so that a move in the right direction shows at once.
            beyond = (abs(code) - top) << max(shift, 0)
            dropped = abs(exact[part]) - (abs(code) << shift) if shift > 0 else 0
            error += max(_in_fine_units(beyond + dropped, max(shift, 0)), 1)
        is_changed |= kept != state.levels[stage + 1, point, part]
        state.levels[stage + 1, point, part] = kept
    change = error - state.errors[stage, point]
    state.errors[stage, point] = error
    return change, is_changed


@helper(_nrt=False)
def _follow(state: Any, network: Any, moved_point: int) -> int:
    """Passes a change of one input through the stages, and returns the change of the error."""
    state.changed[0, 0], count, total = moved_point, 1, 0
    stages = len(network.spans) if state.is_quiet else state.stage + 1
    for stage in range(stages):
        now, following, found = stage % 2, 1 - stage % 2, 0
        for index in range(2 * count):
            point = state.changed[now, index // 2]
            if index % 2:
                point ^= network.spans[stage]
            change, is_changed = _settle(state, network, stage, point)
            total += change
            if is_changed:
                state.changed[following, found] = point
                found += 1
        count = found
    return total


@inline
def _shuffled(bits: int) -> int:
    """Gives the next state of Marsaglia's xorshift generator."""
    bits ^= bits << 13
    bits ^= (bits >> 7) & ((1 << 57) - 1)
    return bits ^ (bits << 17)


@inline
def _coin_run(bits: int) -> int:
    """Counts the low ones of `bits`, so that each greater count is half as likely."""
    count = 0
    while (bits >> count) & 1 and count < 12:
        count += 1
    return count


@kernel
def _improve(state: Any, network: Any, wished_points: Any, moves: int, bits: int) -> None:
    """Moves single inputs until no error is left, and takes back the moves that do harm."""
    stages, size = network.shifts.shape
    error, inputs, top = 0, state.levels[0], network.max_codes[0]
    for stage in range(stages if state.is_quiet else state.stage + 1):
        for point in range(size):
            error += _settle(state, network, stage, point)[0]
    for _ in range(moves):
        if error == 0:
            break
        point = 0
        for _ in range(2 * len(wished_points)):  # a wish that is not met yet, if one turns up
            bits = _shuffled(bits)
            point = wished_points[(bits >> 8) % len(wished_points)]
            if state.errors[state.stage, point]:
                break
        # Only inputs that feed the wish can meet it. Inputs that feed later stages mend overflows.
        last = state.stage
        if not state.errors[state.stage, point]:
            last = min(last + _coin_run(bits >> 40), stages - 1)
        bits = _shuffled(bits)
        for stage in range(last + 1):
            point ^= network.spans[stage] & (bits >> 32)
        part, step = bits & 1, ((bits & 2) - 1) << _coin_run(bits >> 2)
        before = inputs[point, part]
        inputs[point, part] = min(max(before + step, -top - 1), top)
        change = _follow(state, network, point)
        if change <= 0 or (change <= 1 << _FINE_BITS and (bits >> 16) % _SETBACK_ODDS == 0):
            error += change
        else:
            inputs[point, part] = before
            _follow(state, network, point)
