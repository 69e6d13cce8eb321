"""Errors that repeat in every step, as a fixed pattern over the frame.

A pattern that varies slowly meets the same part of the signal again in the next step, so it adds
in amplitude. Dispersion moves the signal away from a fast one, which adds in power.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbessfm.fixed import Format
from cbessfm.fixed.twiddles import relative_factors

Spectrum = NDArray[np.float64]
"""A pattern's power, binned by cycles per frame. `_CYCLES` holds the centres of the bins."""

_MAX_LAG = 1000  # steps
_PER_OCTAVE = 4
_CYCLES = np.concatenate([[0], np.exp2(np.arange(20 * _PER_OCTAVE + 1) / _PER_OCTAVE)])


class TwiddleError(NamedTuple):
    scattered: float  # the share of one transform's power that lands in other bins
    there_and_back: Spectrum  # the ripple in gain of an inverse transform and a forward one


def spectrum_of(patterns: NDArray[Any], cycles_each: int = 1) -> Spectrum:
    """Averages the spectra of the rows, each of which lasts 1 / `cycles_each` of a frame."""
    points = patterns.shape[1]
    power = (np.abs(np.fft.fft(patterns) / points) ** 2).mean(axis=0)
    cycles = np.abs(np.fft.fftfreq(points, 1 / points)) * cycles_each
    classes = 1 + np.rint(_PER_OCTAVE * np.log2(np.maximum(cycles, 1))).astype(int)
    classes[0] = 0  # the constant part has a class of its own
    return np.bincount(classes, power, len(_CYCLES)).astype(np.float64)


def accumulated_power(spectra: Iterable[Spectrum], walk_off_frames: float) -> list[float]:
    """Finds the power that each step's pattern adds, if a step disperses by `walk_off_frames`."""
    amplitudes = np.sqrt(np.array([*spectra]).reshape(-1, len(_CYCLES)))
    lags = np.arange(1, min(len(amplitudes), _MAX_LAG))
    likeness = np.sinc(walk_off_frames * lags[:, None] * _CYCLES)
    earlier = np.zeros_like(amplitudes)
    for lag, weights in zip(lags, likeness, strict=True):
        earlier[lag:] += weights * amplitudes[:-lag]
    return [float(power) for power in (amplitudes * (amplitudes + 2 * earlier)).sum(axis=1)]


@lru_cache(maxsize=128)
def twiddle_error(size: int, fmt: Format) -> TwiddleError:
    scattered, ripple = 0.0, np.zeros(len(_CYCLES))
    passed_on = np.zeros((2, 1, size // 2), np.complex128)
    for relative in relative_factors(size, fmt):
        # The error common to both halves of a group passes through its butterfly into both new
        # groups, where the next level's error may add to it or cancel it. The rest stays here.
        errors = np.stack([relative - 1, np.abs(relative) ** 2 - 1]) + passed_on.repeat(2, axis=1)
        first, second = np.split(errors, 2, axis=2)
        passed_on, (own, own_gain) = (first + second) / 2, (first - second) / 2
        scattered += float(np.mean(np.abs(own) ** 2))
        ripple += spectrum_of(np.hstack([own_gain, -own_gain]), len(relative))
    return TwiddleError(scattered, ripple)
