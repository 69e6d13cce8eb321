"""The floating-point datapath of `dbp.framing = "step"`, written once for NumPy and for JAX.

Each GVD block cuts its own frames from the whole capture, and the rotation works between them.
"""

from collections.abc import Iterable

import numpy as np

from cbessfm.design.dbp import Dbp
from cbessfm.golden.datapath import NUMPY, Array, Backend, StepTables


def dispersed(dbp: Dbp, samples: Array, gvd: Array, backend: Backend = NUMPY) -> Array:
    """`samples` of shape (2, n) through one GVD block, by overlap-and-save."""
    length = samples.shape[1]
    starts = np.arange(0, length, dbp.hop)
    padded = backend.xp.pad(samples, ((0, 0), (dbp.lead, dbp.block)))
    frames = padded.take(starts[:, None] + np.arange(dbp.block), axis=1)
    frames = backend.fft.ifft(backend.fft.fft(frames) * gvd)
    return frames[..., dbp.lead : dbp.lead + dbp.hop].reshape(2, -1)[:, :length]


def step(dbp: Dbp, samples: Array, tables: StepTables, backend: Backend = NUMPY) -> Array:
    """GVD, then the rotation. Outside the capture the filter sees the nominal power, which is 1."""
    xp, taps = backend.xp, tables.total[0].ravel()
    field = dispersed(dbp, samples, tables.gvd, backend)
    swing = (field.real**2 + field.imag**2).sum(axis=0) - 1
    phase = xp.convolve(xp.pad(swing, len(taps) // 2), taps, "valid") + taps.sum()
    return field * (xp.cos(phase) + 1j * xp.sin(phase))


def backpropagate(dbp: Dbp, samples: Array, steps: Iterable[StepTables], last_gvd: Array) -> Array:
    """All steps, and the last GVD block."""
    for tables in steps:
        samples = step(dbp, samples, tables)
    return dispersed(dbp, samples, last_gvd)
