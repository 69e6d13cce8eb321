"""Captures with a laboratory's habits, made without the product's simulator.

The link is linear, at 32 GBd and two samples a symbol, so the SNR is that of the noise added.
"""

import numpy as np

from cbessfm import Design

LINK = Design.from_toml(
    """
    link = { spans = 2 }
    signal = { baud_gbd = 32, qam = 16, channels = 1, rolloff = 0.1, power_dbm = -20 }
    capture = { samples_per_symbol = 2 }
    dbp = { steps = 0 }
    """
)
LINK_PS_NM = 2 * 80 * 17


def qam(count, seed, side=4, rows=2):
    levels = 2 * np.random.default_rng(seed).integers(side, size=(rows, count, 2)) - (side - 1)
    return levels @ [1, 1j] / np.sqrt(2 * (side**2 - 1) / 3)


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def received(tx, snr_db, *, ps_nm=LINK_PS_NM, angle=0.0, delay=0.0, dgd=0.0, offset=0.0):
    """One period. `snr_db` and `delay`, in symbols, may each be a pair for the sent X and Y."""
    f = np.fft.fftfreq(2 * tx.shape[1], 0.5)
    pulse = np.cos(np.pi / 2 * np.clip((abs(f) - 0.45) / 0.1, 0, 1))
    noise = np.random.default_rng(7).normal(size=(2, len(f), 2)) @ [1, 1j]
    spectrum = 2 * np.tile(np.fft.fft(tx), 2) * pulse
    spectrum += np.fft.fft(noise) * 10 ** (-np.reshape(snr_db, (-1, 1)) / 20)
    beta2_s2 = -ps_nm * 1e-3 * 1550e-9**2 / (2 * np.pi * 299792458)
    spectrum *= np.exp(-0.5j * beta2_s2 * (2 * np.pi * 32e9 * f) ** 2)
    spectrum *= np.exp(-2j * np.pi * np.reshape(delay, (-1, 1)) * f)
    spectrum = turn(-0.6) @ (turn(0.6) @ spectrum * np.exp(1j * np.pi * dgd * np.outer([1, -1], f)))
    return turn(angle) @ np.fft.ifft(spectrum) * np.exp(1j * np.pi * offset * np.arange(len(f)))
