"""The paper's form in floating point, where one long frame passes through all the steps."""

import importlib
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design
from cbessfm.golden.bands import Bands
from cbessfm.golden.datapath import NUMPY, Array, Backend, StepTables
from cbessfm.signals.arrays import checked_samples

# Frames go through the datapath several at a time: enough to fill the FFT's vector lanes, and
# few enough to stay in the cache.
BATCH_SAMPLES = 1 << 15


class Run:
    """Takes a capture through the steps, with NumPy or JAX. Other forms derive from it."""

    def __init__(self, design: Design) -> None:
        self._design, self._dbp = design, design.dbp

    @cached_property
    def _bands(self) -> Bands:
        return Bands(self._design)

    def pieces(self, samples: NDArray, frames: int) -> Iterator[tuple[Array, int]]:
        """Yields the first step's input in batches of `frames`, each with its output length."""
        length, stride = samples.shape[1], frames * self._dbp.hop
        for start in range(0, length, stride):
            count = min(stride, length - start)
            yield self._bands.split(self._frames(samples, start, count)), count

    def _frames(self, samples: NDArray, start: int, count: int) -> Array:
        """Cuts the frames that give `count` samples from `start`, with zeros beyond the ends."""
        dbp, first = self._dbp, start - self._dbp.lead
        stretch = np.zeros((2, count + -count % dbp.hop + dbp.overlap), dtype=complex)
        known = checked_samples("rx", samples[:, max(first, 0) : first + stretch.shape[1]])
        stretch[:, max(-first, 0) :][:, : known.shape[1]] = known
        windows = np.lib.stride_tricks.sliding_window_view(stretch, dbp.block, axis=1)
        return windows[:, :: dbp.hop].swapaxes(0, 1)

    def step(self, signal: Array, tables: StepTables, backend: Backend = NUMPY) -> Array:
        """Applies GVD and the phase rotation to spectra of shape (frames, 2, bands, points)."""
        xp = backend.xp
        field = backend.fft.ifft(signal * tables.gvd)
        power = field.real**2 + field.imag**2
        x, y = power[..., :1, :, :], power[..., 1:, :, :]
        phase = tables.total(x + y, backend)
        if tables.difference is not None:
            split = tables.difference(x - y, backend)
            phase = phase + xp.concatenate([split, -split], axis=-3)
        return backend.fft.fft(field * (xp.cos(phase) + 1j * xp.sin(phase)))

    def finish(self, signal: Array, gvd: Array, count: int, backend: Backend = NUMPY) -> Array:
        """Applies a GVD block such as the last one, and returns `count` samples in time."""
        frames, dbp = self._bands.join(signal * gvd, backend), self._dbp
        return frames[..., dbp.lead : dbp.lead + dbp.hop].swapaxes(0, 1).reshape(2, -1)[:, :count]

    def backpropagate(
        self, signal: Array, count: int, steps: Iterable[StepTables], last_gvd: Array
    ) -> Array:
        """Takes one of the `pieces` through all steps and the last GVD block."""
        for tables in steps:
            signal = self.step(signal, tables)
        return self.finish(signal, last_gvd, count)

    def scaled(self, taps: NDArray[np.float64]) -> NDArray[np.float64]:
        """Scales analytic taps for this form, which uses them as they are."""
        return taps

    def filter_points(self) -> int:
        """Counts the frequencies at which the bit-true model is given a step's filter."""
        return self._dbp.block // self._dbp.subbands


def run_of(design: Design) -> Run:
    """Makes the `Run` of a design's form. Without steps, all forms are the same."""
    if not design.dbp.steps:
        return Run(design)
    run: Run = importlib.import_module(f"{__package__}.{design.dbp.form.golden_run}").Run(design)
    return run
