"""The array type of a signal, its rails, its power and its checks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from cbessfm.design import InputError

Samples = NDArray[np.complexfloating]
"""Shape (2, n): the X and Y polarisations."""

RAILS = ("XI", "XQ", "YI", "YQ")

_CHUNK = 1 << 16


def mean_power(samples: NDArray[np.inexact]) -> float:
    """Returns mean(|x|^2 + |y|^2), with no working copy of the whole signal."""
    length = samples.shape[1]
    chunks = (samples[:, first : first + _CHUNK] for first in range(0, length, _CHUNK))
    return sum(float(np.square(np.abs(chunk), dtype=np.float64).sum()) for chunk in chunks) / length


def shaped_samples(name: str, values: ArrayLike) -> NDArray:
    """Returns `values` as an array, and refuses anything but numbers of shape (2, n)."""
    try:
        samples = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must have the shape (2, n), but its rows differ") from None
    if samples.ndim != 2 or samples.shape[0] != 2 or samples.dtype.kind not in "iufc":
        raise InputError(
            f"{name} must be numbers of shape (2, n), not {samples.dtype} of shape {samples.shape}"
        )
    return samples


def checked_samples(name: str, values: ArrayLike) -> Samples:
    """Returns `values` as a complex array, and refuses all but finite numbers of shape (2, n)."""
    samples = shaped_samples(name, values)
    if not np.isfinite(samples).all():
        raise InputError(f"{name} holds values that are not finite")
    return samples if samples.dtype.kind == "c" else samples.astype(complex)


def distinct_symbols(sent: Samples) -> int:
    """Counts the distinct runs of 16 symbols, which is the period if the pattern repeats."""
    windows = sliding_window_view(sent[0] + np.pi * sent[1], 16)
    return len(np.unique((windows * np.sqrt(np.arange(2, 18))).sum(axis=1)))


def shifted(samples: Samples, cycles_per_sample: float) -> Samples:
    """Moves the signal up in frequency."""
    if not cycles_per_sample:
        return samples
    return samples * np.exp(2j * np.pi * cycles_per_sample * np.arange(samples.shape[1]))


def to_rails(samples: Samples) -> NDArray[np.float64]:
    """Splits samples into real rails of shape (4, n), in the order of `RAILS`."""
    return np.array([rail for row in samples for rail in (row.real, row.imag)], np.float64)


def from_rails(rails: NDArray[np.float64]) -> Samples:
    return rails[::2] + 1j * rails[1::2]
