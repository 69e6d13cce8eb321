"""The rotation by a small angle, which needs no table."""

from typing import Any

import numpy as np

from cbessfm.fixed.block import Probe
from cbessfm.fixed.chain import Node, Stream
from cbessfm.fixed.products import Product, product_integers
from cbessfm.fixed.words import words_of


class SmallRotation(Product):
    """Multiplies each sample by 1 + j * angle."""

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._one = 1 << self.plan.factor.frac
        self._word, self._exact = product_integers(self.plan, self._one)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        signal, (angle,) = streams
        phasor: Any = np.empty((len(angle), 2), self._word).T
        phasor[0], phasor[1] = self._one, angle
        return self._multiplied(probe, signal, words_of(phasor, self._word), self._exact)
