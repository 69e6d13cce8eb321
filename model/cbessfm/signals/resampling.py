"""Filters and resamples by any ratio, block by block, in time linear in the length."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from cbessfm.signals.arrays import Samples

Response = Callable[[NDArray[np.float64]], NDArray[np.inexact]]
"""A filter's gain at frequencies given in cycles per input sample."""

_MIN_BLOCK = 8192
_MAX_DENOMINATOR = 512


def resampled_length(samples: int, step: float, start: float = 0.0) -> int:
    """Counts the instants start, start + step, ... that lie before the input's end."""
    return max(0, math.ceil((samples - start) / step - 1e-9))


def filter_and_sample(
    samples: Samples, response: Response, *, reach: float, step: float = 1.0, start: float = 0.0
) -> Samples:
    """Filters the signal, and samples it at start, start + step, ... up to the input's end.

    Times are in input samples, and the input is zero outside its own length. `reach` is how
    far the impulse response extends to either side.
    """
    length = samples.shape[1]
    out = np.empty((len(samples), resampled_length(length, step, start)), np.complex128)
    lead = math.ceil(reach / step)
    wanted = min(max(_MIN_BLOCK, 8 * lead), out.shape[1] + 2 * lead + 1)
    sampler = _sampler(step, wanted, start % 1)
    gain = response(fft.fftfreq(sampler.size))
    lead = sampler.whole_periods(lead)
    hop = sampler.count - 2 * lead
    block = np.empty((len(samples), sampler.size), np.complex128)
    for first in range(0, out.shape[1], hop):
        origin, late = sampler.place(first - lead)
        _copy_window(samples, math.floor(start) + origin, block)
        spectrum = fft.fft(block, overwrite_x=True)
        spectrum *= gain
        kept = out[:, first : first + hop]
        kept[:] = sampler.sample(spectrum, late)[:, lead : lead + kept.shape[1]]
    return out


def sample_periodic(spectrum: Samples, period: float) -> Samples:
    """Evaluates one period, of `period` samples, of a Fourier series with bins centred on zero."""
    size, count = spectrum.shape[1], math.ceil(period - 1e-6)
    spectrum = fft.ifftshift(spectrum, axes=1) * size
    if abs(period - count) < 1e-6:
        return _Folding(size, count, 0.0).sample(spectrum, 0.0)
    return _Chirp(size, count, size / period, 0.0).sample(spectrum, 0.0)


def _sampler(step: float, outputs: int, late: float) -> "_Folding | _Chirp":
    """Makes the sampler that turns the spectrum of a block into about this many `outputs`."""
    ratio = Fraction(step).limit_denominator(_MAX_DENOMINATOR)
    if abs(ratio - step) > 1e-13:
        return _Chirp(fft.next_fast_len(math.ceil(outputs * step) + 2), outputs, step, late)
    periods = fft.next_fast_len(math.ceil(outputs / ratio.denominator) + 3, real=True)
    return _Folding(periods * ratio.numerator, periods * ratio.denominator, late)


def _copy_window(samples: Samples, origin: int, block: Samples) -> None:
    low = max(origin, 0)
    inside = samples[:, low : max(origin + block.shape[1], low)]
    if inside.shape != block.shape:
        block[:] = 0
    block[:, low - origin : low - origin + inside.shape[1]] = inside


class _Folding:
    """A sampler for a step of p/q, which aliases the spectrum: K p samples in, K q out."""

    def __init__(self, size: int, count: int, late: float) -> None:
        self.size, self.count, self._step, self._late = size, count, Fraction(size, count), late
        self._advance = np.exp(2j * np.pi * late * fft.fftfreq(self.size)) if late else None

    def whole_periods(self, outputs: int) -> int:
        return -(-outputs // self._step.denominator) * self._step.denominator

    def place(self, output: int) -> tuple[int, float]:
        return int(output * self._step), self._late

    def sample(self, spectrum: Samples, late: float) -> Samples:
        if self._advance is not None:
            spectrum *= self._advance
        folded = np.zeros((len(spectrum), self.count), np.complex128)
        positive, negative = np.split(spectrum, [(self.size + 1) // 2], axis=1)
        for side, target in ((positive, folded), (negative[:, ::-1], folded[:, ::-1])):
            for first in range(0, side.shape[1], self.count):
                alias = side[:, first : first + self.count]
                target[:, : alias.shape[1]] += alias
        folded *= 1 / self.size
        return fft.ifft(folded, norm="forward", overwrite_x=True)


class _Chirp:
    """A sampler for any step, which sums the spectrum at each instant by Bluestein's transform."""

    def __init__(self, size: int, count: int, step: float, late: float) -> None:
        self.size, self.count, self._step, self._late = size, count, step, late
        self._bins = np.arange(self.size) - self.size // 2
        outputs = np.arange(self.count)
        lags = np.arange(-self._bins[-1], self.count - self._bins[0])
        self._padded = fft.next_fast_len(len(lags), real=True)
        self._before, self._after = self._chirp(self._bins), self._chirp(outputs) / self.size
        self._kernel = fft.fft(self._chirp(lags).conj(), self._padded)

    def _chirp(self, index: NDArray[np.int_]) -> Samples:
        return np.exp(1j * np.pi * self._step / self.size * index**2)

    def whole_periods(self, outputs: int) -> int:
        return outputs

    def place(self, output: int) -> tuple[int, float]:
        origin, late = divmod(output * self._step + self._late, 1)
        return int(origin), late

    def sample(self, spectrum: Samples, late: float) -> Samples:
        weights = self._before * np.exp(2j * np.pi * late / self.size * self._bins)
        product = fft.fft(fft.fftshift(spectrum, axes=1) * weights, self._padded) * self._kernel
        return fft.ifft(product)[:, self.size - 1 : self.size - 1 + self.count] * self._after
