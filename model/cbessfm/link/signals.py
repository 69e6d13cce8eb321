"""The array type of a signal, its rails and its power."""

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complexfloating]
"""Shape (2, n): the X and Y polarisations."""

RAILS = ("XI", "XQ", "YI", "YQ")

_CHUNK = 1 << 16


def mean_power(samples: NDArray[np.inexact]) -> float:
    """mean(|x|^2 + |y|^2), with no working copy of the whole signal."""
    length = samples.shape[1]
    chunks = (samples[:, first : first + _CHUNK] for first in range(0, length, _CHUNK))
    return sum(float(np.square(np.abs(chunk), dtype=np.float64).sum()) for chunk in chunks) / length
