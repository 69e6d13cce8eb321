"""Directed stimulus for any block, at the block's own ports."""

import zlib
from collections.abc import Callable

import numpy as np

from cbessfm.fixed import Block, Port
from cbessfm.fixed.blocks.intensity import IntensityPlan
from cbessfm.hardware.vectors.hex_text import Stream


class _Source:
    """One input port, and integers drawn from PCG64's raw bits, which no NumPy release changes."""

    def __init__(self, block: Block, port: Port, samples: int, seed: list[int]) -> None:
        self.block, self.format, self.shape = block, port.format, (port.rails, samples)
        self.is_factor = port is not block.inputs[0]
        self.frame = min(port.frame or samples, samples)
        self._bits = np.random.PCG64(seed)

    def integers(self, low: int, high: int, shape: tuple[int, ...] | None = None) -> Stream:
        """From `low` to `high`, both included."""
        raw = self._bits.random_raw(shape or self.shape) >> np.uint64(1)
        return low + raw.astype(np.int64) % (high - low + 1)

    def fitted(self, codes: Stream) -> Stream:
        return np.clip(codes, self.format.min_code, self.format.max_code)


def _impulse(source: _Source) -> Stream:
    """One full-scale sample a frame on each rail, each rail at a place of its own."""
    if source.is_factor:
        return _tone(source)
    rails, samples = source.shape
    stream = np.zeros(source.shape, np.int64)
    for rail, place in enumerate(source.integers(0, source.frame - 1, (rails,))):
        stream[rail, place : samples : source.frame] = source.format.max_code
    return stream


def _tone(source: _Source) -> Stream:
    """A quarter of full scale, a whole number of turns a frame, other in each polarisation."""
    rails, samples = source.shape
    turns = np.repeat(source.integers(1, max(source.frame - 1, 1), (rails,)), 2)[:rails, None]
    quadrature = np.arange(rails)[:, None] % 2 / 4
    angle = 2 * np.pi * (turns * np.arange(samples) % source.frame / source.frame - quadrature)
    return np.rint(2 ** (source.format.width - 3) * np.cos(angle)).astype(np.int64)


def _full_scale(source: _Source) -> Stream:
    """Only the extreme codes: the largest on every rail at first, then either at random."""
    stream = np.where(source.integers(0, 1), source.format.max_code, source.format.min_code)
    stream[:, : source.frame // 4] = source.format.max_code
    return stream


def _most_negative(source: _Source) -> Stream:
    """The code that has no negative, throughout."""
    return np.full(source.shape, source.format.min_code, np.int64)


def _ties(source: _Source) -> Stream:
    """Values that land exactly half-way between two codes in the block's first cast."""
    plan = next(block for block in source.block.walk() if not block.parts).plan
    if source.is_factor:
        return _random(source) | 1
    if isinstance(plan, IntensityPlan) and plan.cast.shift > 0:
        return _squares_on_ties(source, plan)
    cast = getattr(plan, "cast", None) or getattr(plan, "address", None)
    if cast is None or cast.shift <= 0:
        return source.integers(-3, 3)  # every second butterfly sum is odd
    half_bit = min(cast.shift - 1, source.format.width - 2)
    reach = 1 << (source.format.width - 1 - half_bit)
    return source.integers(-reach, reach - 1) << half_bit


def _squares_on_ties(source: _Source, plan: IntensityPlan) -> Stream:
    """Four rails whose squares sum to a tie: three taken greedily, retried until one is left."""
    step, samples = 1 << plan.cast.shift, source.shape[1]
    first = (plan.offset + step // 2) % step
    most = min(source.format.max_code**2, plan.offset + step * plan.output.max_code)
    stream = np.zeros(source.shape, np.int64)
    open_places = np.arange(samples)
    for _ in range(200):
        shape = (open_places.size,)
        rest = first + step * source.integers(0, max(most - first, 0) // step, shape)
        for rail in range(4):
            root = np.sqrt(rest).astype(np.int64) - (
                source.integers(0, 3, shape) if rail < 3 else 0
            )
            stream[rail, open_places] = np.maximum(root, 0)
            rest = rest - stream[rail, open_places] ** 2
        open_places = open_places[rest != 0]
        if not open_places.size:
            break
    return source.fitted(stream * (2 * source.integers(0, 1) - 1))


def _random(source: _Source) -> Stream:
    """Uniform over every code, which overflows most blocks."""
    return source.integers(source.format.min_code, source.format.max_code)


def _gaussian(source: _Source) -> Stream:
    """Near Gaussian with a deviation of a seventh of full scale, like a signal."""
    if source.is_factor:
        return _tone(source)
    return (np.sum([_random(source) for _ in range(4)], axis=0) + 4) >> 3


_MAKERS: dict[str, Callable[[_Source], Stream]] = {
    "impulse": _impulse,
    "tone": _tone,
    "full-scale": _full_scale,
    "most-negative": _most_negative,
    "ties": _ties,
    "random": _random,
    "gaussian": _gaussian,
}
PATTERNS = tuple(_MAKERS)


def make_pattern(block: Block, pattern: str, samples: int, seed: int) -> tuple[Stream, ...]:
    """A stream for each input. It depends on these arguments alone, not on what else is made."""
    streams = []
    for port in block.inputs:
        label = zlib.crc32(f"{block.kind} {port.name} {pattern}".encode())
        streams.append(_MAKERS[pattern](_Source(block, port, samples, [seed, label])))
    return tuple(streams)
