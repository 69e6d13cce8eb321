"""The stimulus for `gvd`."""

import numpy as np

from cbessfm.fixed.chain import SIGNAL_RAILS, Stream
from cbessfm.stimulus.weighted_sum import WeightedSum, product_weights


class Gvd(WeightedSum):
    """A recipe in which each output rail weighs the two rails of its polarisation and position."""

    def terms(self) -> tuple[Stream, Stream]:
        codes = np.arange(SIGNAL_RAILS * self.frame_samples).reshape(2, 2, -1)
        sources = np.repeat(codes.transpose(0, 2, 1), 2, axis=0)
        return sources, np.tile(product_weights(self.table), (2, 1, 1))
