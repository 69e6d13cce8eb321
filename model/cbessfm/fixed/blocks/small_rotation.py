"""rotation by a small angle: it needs no exponential. This file also plans its nlpr."""

import math
import warnings
from typing import Any

import numpy as np

from cbessfm.design import Design, Notice
from cbessfm.design.bits import Bits
from cbessfm.fixed.block import Probe
from cbessfm.fixed.blocks.fir import FirPlan
from cbessfm.fixed.blocks.intensity import IntensityPlan
from cbessfm.fixed.blocks.nlpr import AnyNlprPlan
from cbessfm.fixed.blocks.product import Product
from cbessfm.fixed.blocks.rotation import RotationPlan
from cbessfm.fixed.chain import Node, Stream
from cbessfm.fixed.formats import Format
from cbessfm.fixed.tables import StepTables, Taps, nearest_codes
from cbessfm.fixed.words import words_of


class SmallRotationPlan(RotationPlan):
    """The plan of a rotation whose factor is the angle itself, in radians."""

    module = "small_rotation"


class SmallAngleNlprPlan(AnyNlprPlan):
    """An nlpr on a free-running stream whose filter gives the angle straight to the rotation."""

    module = "stream_nlpr"
    taps_input = True

    fir: FirPlan
    rotation: SmallRotationPlan

    def tables(self, design: Design, taps: Taps) -> StepTables:
        ideal_rad = taps[0, 0, : self.fir.side_taps + 1]
        if np.abs(ideal_rad).max() > self.fir.tap.full_scale:
            text = "bits.small_angle_rad is too small for this link and power, so the taps are cut"
            warnings.warn(text, Notice, stacklevel=2)
        return StepTables(
            {"fir": nearest_codes(ideal_rad, self.fir.tap)}, 1.0, self._mean_rad(taps)
        )


def plan_nlpr(bits: Bits, time: Format, side_taps: int) -> SmallAngleNlprPlan:
    """Plans the nlpr of a signal in the format `time`."""
    angle = Format.with_integer_bits(bits.phase, 1 + round(math.log2(bits.small_angle_rad)))
    intensity = IntensityPlan.of(bits, time)
    fir = FirPlan.of(bits, intensity.output, angle, side_taps)
    return SmallAngleNlprPlan(
        intensity, fir, SmallRotationPlan.of(bits, "rotation", time, angle, time)
    )


class SmallRotation(Product):
    """Multiplies each sample by 1 + j * angle."""

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._one = 1 << self.plan.factor.frac
        self._word, self._exact = self.plan.integers(self._one)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        signal, (angle,) = streams
        phasor: Any = np.empty((len(angle), 2), self._word).T
        phasor[0], phasor[1] = self._one, angle
        return self._multiplied(probe, signal, words_of(phasor, self._word), self._exact)
