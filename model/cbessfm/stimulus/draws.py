"""Random integers that are the same with every release of NumPy."""

import zlib

import numpy as np

from cbessfm.fixed.chain import Stream


class Draws:
    """Draws from the raw bits of PCG64, which NumPy promises never to change."""

    def __init__(self, seed: int, purpose: str) -> None:
        self._bits = np.random.PCG64([seed, zlib.crc32(purpose.encode())])

    def integers(self, low: int | Stream, high: int | Stream, shape: tuple[int, ...]) -> Stream:
        """Draws an array from `low` to `high`, both included."""
        raw = self._bits.random_raw(shape) >> np.uint64(1)
        return low + raw.astype(np.int64) % (high - low + 1)

    def below(self, count: int) -> int:
        """Draws one integer from 0 to `count` - 1."""
        return int(self._bits.random_raw()) % count

    def among(self, choices: Stream, count: int) -> Stream:
        """Draws `count` of `choices`, which may repeat."""
        return choices[self.integers(0, len(choices) - 1, (count,))]
