"""Finds symbols that were sent more than once, as when Y is made by delaying X."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import maximum_filter1d

from cbessfm.signals.arrays import Samples, distinct_symbols

MAX_Y_DELAY_SYMBOLS = 1 << 17

_COMPARED_SYMBOLS = 1 << 14
# Symbols whose Q rail is their I rail delayed have a correlation of 0.5 with themselves.
_COPY_CORRELATION = 0.4
# Coded symbols are meant to resemble their nearest neighbours.
_MIN_REPEAT_SYMBOLS = 4
_SKEW_SYMBOLS, _FAR_SHARE = 24, 0.05
# The least power of a second copy over the first, by its least distance. Skew and PMD also spread
# one copy over both polarisations, so the distant delays are tried first.
_LEAST_SHARES = {_SKEW_SYMBOLS + 1: _FAR_SHARE, 9: _FAR_SHARE, 0: 0.25}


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
    # Rows of unequal gain would hide the copy in the weaker.
    sizes = np.linalg.norm(received, axis=1, keepdims=True)
    delays, gains = _gains_by_delay(received / np.where(sizes > 0, sizes, 1), pattern, first)
    by_row = np.abs(gains) ** 2
    powers = by_row.sum(axis=0)
    known = int(np.where(np.abs(delays) <= 1, powers, -1).argmax())
    if powers[known] == 0:
        return None
    left = powers - np.abs(gains[:, known].conj() @ gains) ** 2 / powers[known]
    by_chance = _by_chance(received, pattern)
    for nearest, share in _LEAST_SHARES.items():
        second = int(np.where(np.abs(delays) >= nearest, left, -1).argmax())
        is_peak = left[second] >= left[max(second - 4, 0) : second + 5].max()
        # What PMD leaks lies on both sides of the first copy.
        is_leak = nearest == 0 and left.take(2 * known - second, mode="clip") > left[second] / 2
        if is_peak and not is_leak and left[second] > max(share, by_chance) * powers[known]:
            # Each copy is timed in its own polarisation, where the other does not pull at it.
            early, late = (_vertex(powers - left, known), _vertex(left, second))
            places = _in_one_row(by_row, known, second) or (known / 2 + early, second / 2 + late)
            return (
                Copy(delays[0] + places[0], by_row[:, known]),
                Copy(delays[0] + places[1], by_row[:, second]),
            )
    return None


def comes_twice(received: Samples, pattern: Samples, first: int) -> bool:
    """Tells whether the pattern arrives again far from `first`, in any polarisation."""
    count = received.shape[1] // 2
    sent = np.repeat(pattern.take(np.arange(first, first + count), mode="wrap"), 2)
    delays, gains = _gains_by_delay(np.vstack([received, sent]), pattern, first)
    got, own = (np.abs(gains[:-1]) ** 2).sum(axis=0), np.abs(gains[-1]) ** 2
    # A pattern may resemble itself at some delays, which is no second arrival.
    excess = got / got.max() - 4 * maximum_filter1d(own, 5) / own.max()
    is_far = np.abs(delays) > _SKEW_SYMBOLS
    return bool(np.any(excess[is_far] > max(_FAR_SHARE, _by_chance(received, pattern))))


def _by_chance(received: Samples, pattern: Samples) -> float:
    """Gives the power, over that of a true copy, that unrelated symbols stay under."""
    return min(20 / min(received.shape[1] // 2, len(pattern)), 0.6)


def _in_one_row(by_row: NDArray[np.float64], known: int, second: int) -> tuple[float, float] | None:
    """Times two distant copies in a row that holds both, so that skew between rows cancels."""
    reach = 2 * _SKEW_SYMBOLS
    if abs(second - known) <= 2 * reach:
        return None
    starts = [max(peak - reach, 0) for peak in (known, second)]
    windows = [by_row[:, start : start + 2 * reach + 1] for start in starts]
    weaker = np.minimum(*(window.max(axis=1) for window in windows))
    row = int(weaker.argmax())
    if weaker[row] < _FAR_SHARE * by_row[row].max():
        return None
    peaks = [start + int(w[row].argmax()) for start, w in zip(starts, windows, strict=True)]
    early, late = (peak / 2 + _vertex(by_row[row], peak) for peak in peaks)
    return early, late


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
