"""The random source behind a pattern on one input port."""

import numpy as np

from cbessfm.fixed import Port
from cbessfm.fixed.chain import Stream
from cbessfm.stimulus.draws import Draws


class Source:
    """Draws codes for `samples` samples of a port. A second input is a factor of the first."""

    def __init__(self, port: Port, samples: int, draws: Draws, *, is_factor: bool) -> None:
        self.format, self.shape, self.is_factor = port.format, (port.rails, samples), is_factor
        self.frame = min(port.frame or samples, samples)
        self._draws = draws

    def integers(self, low: int, high: int, shape: tuple[int, ...] | None = None) -> Stream:
        """Draws from `low` to `high`, both included, by default for every rail and sample."""
        return self._draws.integers(low, high, shape or self.shape)

    def fitted(self, codes: Stream) -> Stream:
        """Limits `codes` to the port's format."""
        return np.clip(codes, self.format.min_code, self.format.max_code)

    def halves_of(self, shift: int) -> Stream:
        """Draws multiples of half the step of a cast that drops `shift` bits."""
        if shift <= 0:
            return self.integers(-3, 3)
        half_bit = min(shift - 1, self.format.width - 2)
        reach = 1 << (self.format.width - 1 - half_bit)
        return self.integers(-reach, reach - 1) << half_bit
