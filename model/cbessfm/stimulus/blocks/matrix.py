"""The stimulus for `matrix`."""

import numpy as np

from cbessfm.fixed.chain import Stream
from cbessfm.stimulus.weighted_sum import WeightedSum, product_weights


class Matrix(WeightedSum):
    """A recipe in which each output weighs every channel's bin and its conjugate mirror image."""

    def terms(self) -> tuple[Stream, Stream]:
        frame, channels = self.frame_samples, self.table.shape[1] // 2
        point = np.arange(frame) // channels
        mirror = np.array([q ^ ((1 << max(q.bit_length() - 1, 0)) - 1) for q in point.tolist()])
        is_own_mirror = (mirror == point)[:, None]
        sources, weights = [], []
        for channel in range(channels):
            direct = product_weights(self.table[:, 2 * channel])
            conjugate = product_weights(self.table[:, 2 * channel + 1]) * [1, -1]
            # A bin that is its own mirror image enters once, with both weights.
            weights.append(np.where(is_own_mirror, direct + conjugate, direct))
            weights.append(np.where(is_own_mirror, 0, conjugate))
            for bins in (point, mirror):
                sources.append((bins * channels + channel)[:, None] + [0, frame])
        return np.stack([np.hstack(sources)] * 2), np.concatenate(weights, axis=-1)
