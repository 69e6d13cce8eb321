"""Finds delay, carrier, dispersion and polarisation from the correlation of samples with symbols.

Times are in symbols. Dispersion is a phase as in `measuring.dispersion_phase`: a phase of pi
spreads a pulse over one symbol.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from cbessfm.signals.arrays import Samples, mean_power
from cbessfm.signals.pulse import matched_filter, tail_symbols

SEARCHED_SYMBOLS = 1 << 18
COHERENT_SYMBOLS = 1024
"""Over this many symbols, lasers and polarisation move too little to hide a correlation."""
REACH_SYMBOLS = 32

_LAGS_PER_SYMBOL = 2
# Unrelated signals reach a peak of 6 once in ten million tries.
_CLEAR_PEAK = 8.0
_SUMMED_SYMBOLS = 3  # which lets the carrier be off by a sixth of the symbol rate
# The window of the centroid is wide enough to merge the two peaks of a differential delay.
_CENTROID_SYMBOLS = 1.0
_CLIMBS = 12


@dataclass(frozen=True, eq=False)
class Sighting:
    """Where a short run of symbols shows best, over all delays and carrier frequencies."""

    strength: float  # the correlation's power, over that of unrelated signals
    delay_symbols: float
    cycles_per_symbol: float

    @property
    def is_clear(self) -> bool:
        return self.strength > _CLEAR_PEAK


@dataclass(frozen=True, eq=False)
class Match:
    """The fixed channel that explains a correlation best."""

    delay_symbols: float
    phase: float  # of the dispersion compensation that is needed
    jones: Samples  # (2, 2), from the sent polarisations to the received, at any scale
    conjugate_symbols: bool = False

    @property
    def undoing(self) -> Samples:
        """The unitary matrix that comes nearest to undoing `jones`."""
        left, _, right = np.linalg.svd(self.jones)
        return (left @ right).conj().T


def stretch(
    samples: Samples, rate: float, rolloff: float, first: float, count: int, phase: float = 0.0
) -> Samples:
    """Returns `count` symbols from `first` on, compensated and filtered, at two samples each."""
    margin = abs(phase) * (1 + rolloff) / (2 * math.pi) + min(2 * tail_symbols(rolloff), 512)
    low, high = (max(math.floor(t * rate), 0) for t in (first - margin, first + count + margin))
    out = np.zeros((len(samples), _LAGS_PER_SYMBOL * count), complex)
    step = rate / _LAGS_PER_SYMBOL
    found = matched_filter(samples[:, low:high], rate, rolloff, step, first * rate - low, phase)
    out[:, : found.shape[1]] = found[:, : out.shape[1]]
    return out


def sight(
    samples: Samples,
    rate: float,
    rolloff: float,
    sent: Samples,
    first: float,
    phase: float = 0.0,
    reach: int = REACH_SYMBOLS,
) -> Sighting:
    """Looks for `sent` within `reach` symbols of the symbol `first` of the samples."""
    groups = sent.shape[1] // _SUMMED_SYMBOLS
    if not groups:
        return Sighting(0.0, 0.0, 0.0)
    count = groups * _SUMMED_SYMBOLS
    received = stretch(samples, rate, rolloff, first - reach, count + 2 * reach, phase)
    delays = np.arange(-reach, reach, 1 / _LAGS_PER_SYMBOL)
    windows = sliding_window_view(_unit(received), len(delays), axis=1)
    windows = windows[:, ::_LAGS_PER_SYMBOL][:, :count].reshape(2, groups, _SUMMED_SYMBOLS, -1)
    wanted = _unit(sent[:, :count]).conj().reshape(2, groups, -1).swapaxes(0, 1)
    size = fft.next_fast_len(3 * groups // 2)
    # By carrier frequency, then by lag.
    power = _power(fft.fft(wanted @ windows, size, axis=1).swapaxes(1, 2)) / count
    carrier, lag = np.unravel_index(power.argmax(), power.shape)
    delay = delays[lag]
    for _ in range(_CLIMBS):
        weights = power[carrier] * np.exp(-0.5 * ((delays - delay) / _CENTROID_SYMBOLS) ** 2)
        delay = weights @ delays / (weights.sum() or 1)
    cycles = fft.fftfreq(size, _SUMMED_SYMBOLS)[carrier]
    return Sighting(float(power[carrier, lag]), float(delay), float(cycles))


def responses(received: Samples, sent: Samples, reach: int) -> Samples:
    """Returns the spectra of each received row's correlation with each sent row, within `reach`.

    `received` has two samples a symbol, and its sample 0 lies near symbol 0.
    """
    size = fft.next_fast_len(max(received.shape[1] // 2, sent.shape[1]) + 2 * reach, real=True)
    received_spectrum = fft.fft(_unit(received), _LAGS_PER_SYMBOL * size)
    sent_spectrum = np.tile(fft.fft(_unit(sent), size), _LAGS_PER_SYMBOL)
    by_lag = fft.ifft(received_spectrum[:, None] * sent_spectrum.conj(), overwrite_x=True)
    half = _LAGS_PER_SYMBOL * reach
    return fft.fft(by_lag.take(fft.ifftshift(np.arange(-half, half)), axis=-1, mode="wrap"))


def match(received: Samples, sent: Samples, doubt: float = 4 * np.pi) -> Match:
    """Fits a channel to a `stretch` and its symbols. The dispersion may be wrong by `doubt`."""
    reach = fft.next_fast_len(REACH_SYMBOLS + int(2 * doubt / np.pi))
    cross, half = responses(received, sent, reach), _LAGS_PER_SYMBOL * reach
    phase = 0.0
    while doubt > 1:
        trials = phase + np.linspace(-doubt, doubt, 17)
        phase = max(trials, key=lambda trial: _power(_compensated(cross, trial)).max())
        doubt /= 4
    shift = (int(_power(_compensated(cross, phase)).argmax()) + half) % (2 * half) - half
    gains, (late, phase) = _climb(cross, np.array([shift / _LAGS_PER_SYMBOL, phase]))
    jones = gains @ np.linalg.pinv(sent @ sent.conj().T, rcond=1e-6)
    return Match(float(late), float(phase), jones)


def _climb(cross: Samples, point: NDArray[np.float64]) -> tuple[Samples, NDArray[np.float64]]:
    """Climbs from a (delay, phase) near the peak to its top. Returns the gains and that point.

    Each round fits what is left of the spectrum's phase by weighted least squares.
    """
    frequency = _frequencies(cross.shape[-1])
    basis = np.stack([2 * np.pi * frequency, frequency**2, np.ones_like(frequency)])
    for _ in range(_CLIMBS):
        turned = cross * np.exp(1j * (point @ basis[:2]))
        gains = turned.sum(axis=-1)
        along = np.einsum("ij,ijf->f", gains.conj(), turned)
        normal = (basis * np.abs(along)) @ basis.T
        point = point - np.linalg.lstsq(normal, basis @ along.imag)[0][:2]
    return gains, point


def _unit(samples: Samples) -> Samples:
    return (samples / (math.sqrt(mean_power(samples)) or 1)).astype(np.complex64)


def _frequencies(size: int) -> NDArray[np.float64]:
    return fft.fftfreq(size, 1 / _LAGS_PER_SYMBOL)


def _compensated(cross: Samples, phase: float) -> Samples:
    chirp = np.exp(1j * phase * _frequencies(cross.shape[-1]) ** 2)
    return fft.ifft(cross * chirp.astype(cross.dtype), overwrite_x=True)


def _power(gains: Samples) -> NDArray[np.floating]:
    return (gains.real**2 + gains.imag**2).sum(axis=(0, 1))


def residual(samples: Samples, rate: float, rolloff: float, tx: Samples, span: range) -> Match:
    """Fits the channel left in samples that already match the symbols of `span` roughly."""
    sent = np.pad(tx[:, span.start : span.stop], ((0, 0), (2 * REACH_SYMBOLS, 2 * REACH_SYMBOLS)))
    first = span.start - 2 * REACH_SYMBOLS
    return match(stretch(samples, rate, rolloff, first, sent.shape[1]), sent)
