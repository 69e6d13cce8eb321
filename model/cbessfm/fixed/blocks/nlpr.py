"""nlpr: the nonlinear phase rotation of a frame, and what every other nlpr shares with it."""

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design
from cbessfm.fixed.blocks.exponential import ExponentialPlan
from cbessfm.fixed.blocks.intensity import DARK_MARGIN, IntensityPlan
from cbessfm.fixed.blocks.matrix import packed_matrix
from cbessfm.fixed.blocks.mimo import MimoPlan
from cbessfm.fixed.blocks.rotation import RotationPlan
from cbessfm.fixed.chain import Plan
from cbessfm.fixed.formats import Format
from cbessfm.fixed.levels import intensity_moments
from cbessfm.fixed.tables import StepTables, Taps, nearest_codes


class AnyNlprPlan(Plan):
    """The base of every nlpr's plan. It starts with the intensity, and makes its parts' tables."""

    kind = "nlpr"
    prefixes_parts = False

    intensity: IntensityPlan

    def tables(self, design: Design, taps: Taps) -> StepTables:
        """Builds the tables that apply a step's filter."""
        raise NotImplementedError

    def _mean_rad(self, taps: Taps) -> NDArray[np.float64]:
        return taps.sum(axis=(1, 2)) * self.intensity.offset_value

    def _range_rad(self, design: Design, taps: Taps, ideal_rad: NDArray, entry: Format) -> float:
        """Finds the least range of the phase word that holds a dark input and the signal's peaks.

        The filter's table is `ideal_rad` divided by this range, and must also fit `entry`.
        """
        offset = self.intensity.offset_value
        dark_rad = DARK_MARGIN * np.abs(taps.sum(axis=2)).sum(axis=1).max() * offset
        largest_rad = max(np.abs(ideal_rad.real).max(), np.abs(ideal_rad.imag).max())
        fitting_rad = largest_rad / (entry.max_code * entry.lsb)
        least_rad = 1e-30  # for a link without nonlinearity
        return float(max(dark_rad, _peak_rad(design, taps, offset), fitting_rad, least_rad))


class NlprPlan(AnyNlprPlan):
    """The plan of an nlpr that filters a frame's subband intensities in the frequency domain."""

    mimo: MimoPlan
    exponential: ExponentialPlan
    rotation: RotationPlan

    def tables(self, design: Design, taps: Taps) -> StepTables:
        ideal_rad, entry = packed_matrix(taps), self.mimo.matrix.factor
        range_rad = self._range_rad(design, taps, ideal_rad, entry)
        matrix = nearest_codes(ideal_rad / range_rad, entry)
        phasors = self.exponential.phasors(range_rad)
        return StepTables({"mimo": matrix, "exponential": phasors}, range_rad, self._mean_rad(taps))


def _peak_rad(design: Design, taps: Taps, offset: float) -> float:
    """Estimates the phase that a Gaussian signal exceeds as rarely as its rails do the headroom."""
    headroom = design.bits.headroom
    means, variances = intensity_moments(design, offset)
    centre = np.abs(taps.sum(axis=2) @ (means - offset))
    rms = np.sqrt((taps**2).sum(axis=2) @ variances)
    # An intensity has an exponential tail, which the largest tap passes on.
    tail = np.abs(taps).max(axis=2) * means * max(0.0, headroom**2 / 4 - headroom / np.sqrt(2))
    return float((centre + headroom * rms + tail.max(axis=1)).max())
