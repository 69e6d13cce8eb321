"""The golden model: overlap-and-save around the floating-point datapath."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbessfm.design import Design, InputError
from cbessfm.golden import short_frames
from cbessfm.golden.bands import Bands
from cbessfm.golden.datapath import backpropagate
from cbessfm.golden.frames import BATCH_SAMPLES, cut_frames, finite, join_frames
from cbessfm.golden.recipe import recipe_of
from cbessfm.golden.tables import Tables


class GoldenModel:
    """Backpropagation in float64, by the method that the design names."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self._bands = Bands(design)
        self._tables = Tables(design, recipe_of(design))

    def __call__(self, rx: ArrayLike) -> NDArray[np.complex128]:
        """Backpropagate a capture.

        Parameters
        ----------
        rx : shape (2, n), at `dbp.samples_per_symbol`, with unit mean power over both
            polarisations together.

        Returns
        -------
        Samples with the shape and the timing of `rx`. History outside it counts as zero.
        """
        try:
            samples = np.asarray(rx)
        except ValueError:
            raise InputError("rx must have the shape (2, n), but its rows differ") from None
        if samples.ndim != 2 or samples.shape[0] != 2 or samples.dtype.kind not in "iufc":
            raise InputError(
                f"rx must be numbers of shape (2, n), not {samples.dtype} of shape {samples.shape}"
            )
        dbp, length = self.design.dbp, samples.shape[1]
        if dbp.framing == "step" and dbp.steps and length:
            tables, whole = self._tables, finite(samples).astype(complex)
            return short_frames.backpropagate(dbp, whole, tables.steps(), tables.last_gvd)
        out = np.empty(samples.shape, dtype=complex)
        stride = dbp.hop * max(1, BATCH_SAMPLES // dbp.block)
        for start in range(0, length, stride):
            stop = min(start + stride, length)
            spectrum = self._bands.split(cut_frames(dbp, samples, start, stop))
            spectrum = backpropagate(spectrum, self._tables.steps(), self._tables.last_gvd)
            out[:, start:stop] = join_frames(dbp, self._bands.join(spectrum), stop - start)
        return out
