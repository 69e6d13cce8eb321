"""The stimulus for `small_rotation`."""

import numpy as np

from cbessfm.fixed.chain import Stream
from cbessfm.stimulus.blocks.rotation import Rotation


class SmallRotation(Rotation):
    """A rotation whose phasor is 1 + j * angle."""

    def phasors(self, factor: Stream) -> Stream:
        return np.concatenate([np.full_like(factor, 1 << self.plan.factor.frac), factor])
