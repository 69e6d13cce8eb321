"""The parameters of training: corrections to analytic taps, frequency by frequency.

Each parameter scales one sinusoid across the taps by the size of the analytic response near
its frequency. A penalty on the parameters then keeps training from fitting noise where the
filter has nothing to do, which is most of the band when steps are long.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from cbessfm.golden.datapath import Array

_FLOOR = 0.01


@dataclass(frozen=True, eq=False)
class Correction:
    """The corrections to the filters between bands at one distance, in all sets of taps."""

    start: NDArray[np.float64]  # (sets, taps)
    sizes: NDArray[np.float64]  # (sets, parameters)
    waves: NDArray[np.float64]  # (parameters, taps), orthonormal

    @property
    def count(self) -> int:
        return len(self.waves)

    def taps(self, parameters: Array) -> Array:
        """Returns the taps, shape (sets, taps), from shared parameters or from each set's own."""
        return (parameters * self.sizes) @ self.waves + self.start


def correction(vectors: Sequence[NDArray], *, symmetric: bool, limit: int) -> Correction:
    """Sets up corrections to `vectors`, at up to `limit` of their strongest frequencies."""
    width = max(len(vector) for vector in vectors)
    start = np.stack([np.pad(vector, (width - len(vector)) // 2) for vector in vectors])
    sizes = maximum_filter1d(np.abs(np.fft.rfft(start)), 3, axis=1)
    sizes += _FLOOR * sizes.max(axis=1, keepdims=True)
    bins = np.sort(np.argsort(-sizes.mean(axis=0), kind="stable")[:limit])
    angles = 2 * np.pi / width * np.outer(bins, np.arange(width) - width // 2)
    waves, sizes = np.cos(angles), sizes[:, bins]
    if not symmetric:
        waves = np.concatenate([waves, np.sin(angles[bins > 0])])
        sizes = np.concatenate([sizes, sizes[:, bins > 0]], axis=1)
    return Correction(start, sizes, waves / np.linalg.norm(waves, axis=1, keepdims=True))


def stored_taps(sets: Sequence[Sequence[NDArray]]) -> list[list[list[float]]]:
    """Rounds taps to seven digits for a design, and makes a band's own filter symmetric."""
    return [
        [
            [float(f"{tap:.7g}") for tap in (vector if distance else (vector + vector[::-1]) / 2)]
            for distance, vector in enumerate(filters)
        ]
        for filters in sets
    ]
