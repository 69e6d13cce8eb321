"""Overlap-and-save: cutting a capture into frames, and joining what is kept of them."""

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import InputError
from cbessfm.design.dbp import Dbp
from cbessfm.golden.datapath import Array

# Frames go through the datapath several at a time: enough to fill the FFT's vector lanes, and
# few enough to stay in the cache.
BATCH_SAMPLES = 1 << 15


def finite(samples: NDArray) -> NDArray:
    """`samples`, if none is NaN or infinite."""
    if not np.isfinite(samples).all():
        raise InputError("rx holds values that are not finite")
    return samples


def cut_frames(dbp: Dbp, samples: NDArray, start: int, stop: int) -> NDArray[np.complex128]:
    """The frames (count, 2, block) that yield the outputs from `start` to `stop`."""
    count = -((start - stop) // dbp.hop)
    stretch = np.zeros((2, count * dbp.hop + dbp.overlap), dtype=complex)
    first = start - dbp.lead
    known = finite(samples[:, max(first, 0) : first + stretch.shape[1]])
    stretch[:, max(-first, 0) :][:, : known.shape[1]] = known
    windows = np.lib.stride_tricks.sliding_window_view(stretch, dbp.block, axis=1)
    return windows[:, :: dbp.hop].swapaxes(0, 1)


def join_frames(dbp: Dbp, frames: Array, length: int) -> Array:
    kept = frames[..., dbp.lead : dbp.lead + dbp.hop]
    return kept.swapaxes(0, 1).reshape(2, -1)[:, :length]
