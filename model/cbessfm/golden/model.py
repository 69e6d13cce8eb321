"""The golden model: overlap-and-save around the floating-point datapath."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbessfm.design import Design
from cbessfm.golden.long_frames import BATCH_SAMPLES, run_of
from cbessfm.golden.recipe import recipe_of
from cbessfm.golden.tables import Tables
from cbessfm.signals.arrays import shaped_samples


class GoldenModel:
    """Backpropagation in float64, by the method that the design names."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self._run = run_of(design)
        self._tables = Tables(design, recipe_of(design))

    def __call__(self, rx: ArrayLike) -> NDArray[np.complex128]:
        """Backpropagates a capture.

        Parameters
        ----------
        rx : shape (2, n), at `dbp.samples_per_symbol`, with unit mean power over both
            polarisations together.

        Returns
        -------
        Samples with the shape and the timing of `rx`. History outside it counts as zero.
        """
        samples = shaped_samples("rx", rx)
        out, start, run, tables = np.empty(samples.shape, dtype=complex), 0, self._run, self._tables
        for piece, count in run.pieces(samples, max(1, BATCH_SAMPLES // self.design.dbp.block)):
            stop = start + count
            out[:, start:stop] = run.backpropagate(piece, count, tables.steps(), tables.last_gvd)
            start = stop
        return out
