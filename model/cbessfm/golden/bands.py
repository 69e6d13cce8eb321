"""Splits a frame's spectrum into the bands that couple: subbands, or WDM channels."""

import numpy as np

from cbessfm.design import Design, InputError
from cbessfm.golden.datapath import NUMPY, Array, Backend


def band_count(design: Design) -> int:
    return design.capture.channels if design.dbp.method == "cc-essfm" else design.dbp.subbands


def band_rate_hz(design: Design) -> float:
    """Returns the width of a band, which is also its sample rate and its distance to the next."""
    if design.dbp.method == "cc-essfm":
        return design.signal.spacing_ghz * 1e9
    return design.sample_rate_hz / design.dbp.subbands


class Bands:
    """Which bins of a frame make up each band.

    Attributes
    ----------
    frequency_hz : shape (bands, points). No band is shifted to zero, as only intensities couple.
    rank : each band's place in order of frequency.
    """

    def __init__(self, design: Design) -> None:
        block, count = design.dbp.block, band_count(design)
        self._block = block
        self.rank = np.arange(count)
        if design.dbp.method == "cc-essfm":
            self._bins = _channel_bins(design) % block
        else:
            self._bins = np.arange(block).reshape(count, -1)
            self.rank = (self.rank + count // 2) % count
        self.points = self._bins.shape[1]
        self.frequency_hz = np.fft.fftfreq(block, 1 / design.sample_rate_hz)[self._bins]
        # Bins outside every channel come from a zero appended to the bands.
        self._sources = np.full(block, self._bins.size)
        self._sources[self._bins.ravel()] = np.arange(self._bins.size)

    def split(self, frames: Array) -> Array:
        """Turns samples (..., block) into spectra (..., bands, points)."""
        return NUMPY.fft.fft(frames).take(self._bins, axis=-1) * (self.points / self._block)

    def join(self, spectra: Array, backend: Backend = NUMPY) -> Array:
        flat = spectra.reshape(*spectra.shape[:-2], -1) * (self._block / self.points)
        padded = backend.xp.concatenate([flat, backend.xp.zeros_like(flat[..., :1])], axis=-1)
        return backend.fft.ifft(padded.take(self._sources, axis=-1))


def _channel_bins(design: Design) -> Array:
    """Lists the signed bins in each channel's slot. The channel under test is count // 2."""
    count, block = design.capture.channels, design.dbp.block
    slots = 2 * (count // 2) + 1
    needed = slots * design.signal.spacing_ghz / design.signal.baud_gbd
    if design.dbp.samples_per_symbol < needed - 1e-9:
        raise InputError(
            f"cc-essfm on {count} channels of signal.spacing_ghz {design.signal.spacing_ghz:g} "
            f"needs a dbp.samples_per_symbol of {needed:.4g} or more, "
            f"not {design.dbp.samples_per_symbol:g}"
        )
    points = min(round(block * band_rate_hz(design) / design.sample_rate_hz), block // slots)
    if points < 2:
        raise InputError(f"dbp.block ({block}) is too short to tell {count} channels apart")
    return (np.arange(count * points) - count // 2 * points - points // 2).reshape(count, points)
