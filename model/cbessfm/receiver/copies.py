"""Finds symbols that were sent more than once, as when Y is made by delaying X."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from cbessfm.signals.arrays import Samples, distinct_symbols

MAX_Y_DELAY_SYMBOLS = 1 << 17

_COMPARED_SYMBOLS = 1 << 14
# Symbols whose Q rail is their I rail delayed have a correlation of 0.5 with themselves.
_COPY_CORRELATION = 0.4
# Coded symbols are meant to resemble their nearest neighbours.
_MIN_REPEAT_SYMBOLS = 4
# The least power of a second copy, over that of the first. PMD and skew also spread one copy over
# both polarisations, but only to nearby delays, so more is asked there.
_FAR_SHARE, _NEAR_SHARE, _NEAR_SYMBOLS = 0.05, 0.25, 9


def is_one_pattern(tx: Samples) -> bool:
    """Tells whether the symbols are a single row, stored alone or twice."""
    return not tx[1].any() or np.array_equal(tx[0], tx[1])


def with_delayed_y(tx: Samples, delay_symbols: int | str) -> Samples:
    """Gives the symbols with Y made from X, if its delay is known. The pattern repeats."""
    if isinstance(delay_symbols, str):
        return tx
    return np.stack([tx[0], np.roll(tx[0], delay_symbols)])


def nearest_copies(sent: Samples, reach_symbols: int) -> tuple[int | None, int | None]:
    """Finds how near a symbol comes again, in its own polarisation and in the other one.

    Each distance is None if there is no copy within `reach_symbols`.
    """
    rows = sent[:, :_COMPARED_SYMBOLS].astype(complex)
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
    spectra = fft.fft(rows, fft.next_fast_len(rows.shape[1] + reach_symbols + 1))
    # Few distinct symbols resemble each other by chance.
    least = min(max(_COPY_CORRELATION, 4 / math.sqrt(distinct_symbols(rows))), 0.8)

    def nearest(products: Samples, shortest: int) -> int | None:
        is_alike = (np.abs(fft.ifft(products)) > least).any(axis=0)
        distances = range(shortest, reach_symbols + 1)
        return next((d for d in distances if is_alike[d] or is_alike[-d]), None)

    own = nearest(spectra * spectra.conj(), _MIN_REPEAT_SYMBOLS)
    return own, nearest(spectra[:1] * spectra[1:].conj(), 0)


@dataclass(frozen=True)
class Copy:
    """One arrival of the pattern in a capture."""

    delay_symbols: float
    powers: NDArray[np.float64]  # in each received row


def two_copies(received: Samples, pattern: Samples, first: int) -> tuple[Copy, Copy] | None:
    """Looks for a second arrival of `pattern`, in the polarisation that the first leaves free.

    `received` has any number of rows at two samples a symbol, with the carrier at rest. One copy
    of the symbol `first` lies within a symbol of its start.
    """
    delays, gains = _gains_by_delay(received, pattern, first)
    powers = (np.abs(gains) ** 2).sum(axis=0)
    known = int(np.where(np.abs(delays) <= 1, powers, -1).argmax())
    if powers[known] == 0:
        return None
    left = powers - np.abs(gains[:, known].conj() @ gains) ** 2 / powers[known]
    by_chance = min(20 / min(received.shape[1] // 2, len(pattern)), 0.6)
    is_far = np.abs(delays) > _NEAR_SYMBOLS
    for is_inside, share in ((is_far, _FAR_SHARE), (~is_far, _NEAR_SHARE)):
        second = int(np.where(is_inside, left, -1).argmax())
        is_peak = left[second] >= left[max(second - 4, 0) : second + 5].max()
        if is_peak and left[second] > max(share, by_chance) * powers[known]:
            # Each copy is timed in its own polarisation, where the other does not pull at it.
            return (
                Copy(delays[known] + _vertex(powers - left, known), np.abs(gains[:, known]) ** 2),
                Copy(delays[second] + _vertex(left, second), np.abs(gains[:, second]) ** 2),
            )
    return None


def _gains_by_delay(
    received: Samples, pattern: Samples, first: int
) -> tuple[NDArray[np.float64], Samples]:
    """Correlates each row with the pattern, at every half symbol of delay over one period."""
    count = received.shape[1] // 2
    reach = min(len(pattern) // 2, MAX_Y_DELAY_SYMBOLS)
    around = pattern.take(np.arange(first - reach, first + count + reach), mode="wrap")
    size = fft.next_fast_len(len(around), real=True)
    spectrum = np.tile(fft.fft(around - pattern.mean(), size), 2)
    gains = fft.ifft(fft.fft(received, 2 * size) * spectrum.conj())
    return np.arange(-2 * reach, 2 * reach + 1) / 2, gains[:, np.arange(-4 * reach, 1)]


def _vertex(powers: NDArray[np.float64], peak: int) -> float:
    """Tells how many symbols after the half-symbol step `peak` the true maximum lies."""
    before, top, after = np.sqrt(np.abs(powers.take([peak - 1, peak, peak + 1], mode="clip")))
    curvature = 2 * top - before - after
    return float(np.clip((after - before) / (4 * curvature), -0.5, 0.5)) if curvature > 0 else 0.0
