"""The WDM transmitter: uniform square QAM on root-raised-cosine pulses, one period long."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from cbessfm.design.link import Signal
from cbessfm.signals.arrays import Samples
from cbessfm.signals.pulse import root_raised_cosine


def channel_numbers(signal: Signal) -> range:
    """Numbers the channels from the one under test, 0, which is the centre or just above it."""
    return range(-(signal.channels // 2), signal.channels - signal.channels // 2)


def carrier_bin(signal: Signal, channel: int, symbols: int) -> int:
    """Returns the FFT bin nearest to a channel's carrier, which keeps the signal periodic."""
    return round(channel * signal.spacing_ghz / signal.baud_gbd * symbols)


def draw_symbols(
    signal: Signal, count: int, polarisations: int, rng: np.random.Generator
) -> Samples:
    """Draws symbols, shape (channels, 2, count), of unit mean power in each lit polarisation."""
    side = math.isqrt(signal.qam)
    levels = 2 * rng.integers(side, size=(2, signal.channels, 2, count), dtype=np.int8) - (side - 1)
    symbols = (levels[0] + 1j * levels[1]) / math.sqrt(2 * (signal.qam - 1) / 3)
    symbols[:, polarisations:] = 0
    return symbols.astype(np.complex64)


def centred_bins(count: int) -> NDArray[np.int_]:
    return np.arange(count) - count // 2


def modulate(signal: Signal, symbols: Samples, size: int) -> Samples:
    """Returns the Fourier coefficients (2, size) of all channels at launch power, in sqrt(W)."""
    count = symbols.shape[-1]
    bins = centred_bins(2 * math.floor(count * (1 + signal.rolloff) / 2) + 1)
    pulse = root_raised_cosine(bins / count, signal.rolloff)
    spectrum = np.zeros((2, size), np.complex64)
    for channel, sent in zip(channel_numbers(signal), symbols, strict=True):
        shaped = fft.fft(sent)[:, bins % count] * pulse
        shaped *= math.sqrt(signal.power_w / np.sum(np.abs(shaped) ** 2))
        spectrum[:, (bins + carrier_bin(signal, channel, count)) % size] += shaped
    return spectrum
