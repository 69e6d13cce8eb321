"""What training minimises: the error between the received and the sent symbols."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design
from cbessfm.golden.datapath import Array, Filter, StepTables
from cbessfm.golden.long_frames import BATCH_SAMPLES, run_of
from cbessfm.golden.recipe import Recipe
from cbessfm.golden.tables import TableMaker
from cbessfm.link import Capture, measure
from cbessfm.receiver.measuring import log_error_and_slope


class Objective:
    """Runs the datapath on one capture in single precision, which is ample and twice as fast."""

    def __init__(self, design: Design, capture: Capture) -> None:
        assert capture.tx is not None
        self.design, self._tx = design, capture.tx
        self.length = capture.rx.shape[1]
        self.run = run_of(design)
        frames = max(2, 2 * BATCH_SAMPLES // design.dbp.block)  # twice as many, at half the width
        pieces = self.run.pieces(capture.rx, frames)
        self.pieces = [(piece.astype(np.complex64), count) for piece, count in pieces]
        self._maker = TableMaker(design)
        self._gvd: dict[tuple[float, float], Array] = {}

    def samples(self, recipe: Recipe) -> NDArray[np.complex64]:
        """Backpropagates the capture by `recipe`."""
        # Most calls change the taps alone, so the GVD tables of the last call are kept.
        if self._gvd.keys() != (wanted := set(recipe.dispersions)):
            self._gvd = {pair: self._maker.gvd(*pair).astype(np.complex64) for pair in wanted}
        steps = self._steps(recipe)
        trim = self._maker.trim(recipe.trim_rad_per_w).astype(np.complex64)
        last_gvd = self._gvd[recipe.dispersions[-1]] * trim
        return np.hstack([self.run.backpropagate(*piece, steps, last_gvd) for piece in self.pieces])

    def errors(self, recipe: Recipe) -> NDArray[np.float32]:
        """Returns the real and imaginary parts of each symbol's error, less the mean rotation."""
        found = measure(self.design, self.samples(recipe), self._tx)
        return (found.symbols - found.sent).astype(np.complex64).view(np.float32).ravel()

    def snr_db(self, recipe: Recipe) -> float:
        return measure(self.design, self.samples(recipe), self._tx).snr_db

    def log_error_and_slope(self, samples: NDArray) -> tuple[float, NDArray]:
        """Returns the log of the error's energy, and g: it moves by Re(sum(conj(g) d samples))."""
        return log_error_and_slope(self.design, samples, self._tx)

    def _steps(self, recipe: Recipe) -> list[StepTables]:
        sets = {id(taps): taps for taps in recipe.taps}
        unit_filters = {key: self._maker.filters(taps, 1.0) for key, taps in sets.items()}
        return [
            StepTables(self._gvd[dispersion], *_single(unit_filters[id(taps)], phase))
            for dispersion, phase, taps in zip(
                recipe.dispersions, recipe.phase_rad_per_w, recipe.taps, strict=False
            )
        ]


def _single(filters: Sequence[Filter | None], scale: float) -> list[Array]:
    """Returns the filters times `scale`, in single precision."""

    def narrowed(table: Array) -> Array:
        return (table * scale).astype(np.complex64 if np.iscomplexobj(table) else np.float32)

    return [None if found is None else type(found)(narrowed(found[0])) for found in filters]
