"""Simple patterns for any block, at the block's own ports. Released ones keep their bits."""

from collections.abc import Callable

import numpy as np

from cbessfm.fixed.chain import Stream
from cbessfm.stimulus.draws import Draws
from cbessfm.stimulus.recipe import Inputs, Recipe
from cbessfm.stimulus.source import Source

PATTERNS = ("impulse", "tone", "full-scale", "most-negative", "ties", "random", "gaussian")


def make_pattern(recipe: Recipe, pattern: str, samples: int, seed: int) -> Inputs:
    """Makes one of `PATTERNS`. It depends on these arguments alone, not on what else is made."""
    makers: dict[str, Callable[[Source], Stream]] = {
        "impulse": _impulse,
        "tone": _tone,
        "full-scale": _full_scale,
        "most-negative": _most_negative,
        "ties": lambda source: _random(source) | 1 if source.is_factor else recipe.ties(source),
        "random": _random,
        "gaussian": _gaussian,
    }
    streams = []
    for index, port in enumerate(recipe.node.inputs):
        draws = Draws(seed, f"{recipe.plan.kind} {port.name} {pattern}")
        streams.append(makers[pattern](Source(port, samples, draws, is_factor=index > 0)))
    return tuple(streams)


def _impulse(source: Source) -> Stream:
    """Makes one full-scale sample a frame on each rail, at a random place for each rail."""
    if source.is_factor:
        return _tone(source)
    rails, samples = source.shape
    stream = np.zeros(source.shape, np.int64)
    for rail, place in enumerate(source.integers(0, source.frame - 1, (rails,))):
        stream[rail, place : samples : source.frame] = source.format.max_code
    return stream


def _tone(source: Source) -> Stream:
    """Makes a tone at a quarter of full scale, with a random bin for each polarisation."""
    rails, samples = source.shape
    turns = np.repeat(source.integers(1, max(source.frame - 1, 1), (rails,)), 2)[:rails, None]
    quadrature = np.arange(rails)[:, None] % 2 / 4
    angle = 2 * np.pi * (turns * np.arange(samples) % source.frame / source.frame - quadrature)
    return np.rint(2 ** (source.format.width - 3) * np.cos(angle)).astype(np.int64)


def _full_scale(source: Source) -> Stream:
    """Makes only extreme codes: the largest on every rail at first, then either at random."""
    stream = np.where(source.integers(0, 1), source.format.max_code, source.format.min_code)
    stream[:, : source.frame // 4] = source.format.max_code
    return stream


def _most_negative(source: Source) -> Stream:
    """Repeats the most negative code, which cannot be negated."""
    return np.full(source.shape, source.format.min_code, np.int64)


def _random(source: Source) -> Stream:
    """Draws uniformly from all codes, which overflows most blocks."""
    return source.integers(source.format.min_code, source.format.max_code)


def _gaussian(source: Source) -> Stream:
    """Draws nearly Gaussian codes, like a signal, with a deviation of a seventh of full scale."""
    if source.is_factor:
        return _tone(source)
    return (np.sum([_random(source) for _ in range(4)], axis=0) + 4) >> 3
