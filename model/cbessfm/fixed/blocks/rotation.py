"""rotation: the product with the phasor."""

from dataclasses import replace

from cbessfm.fixed.block import Probe
from cbessfm.fixed.blocks.product import Product, ProductPlan
from cbessfm.fixed.chain import Node, Port, Stream
from cbessfm.fixed.words import words_of


class RotationPlan(ProductPlan):
    kind = "rotation"

    def input_ports(self, previous: Port, signal: Port) -> tuple[Port, ...]:
        """Takes the signal from the nlpr's input, and the phasor from the block before."""
        return replace(signal, name="input"), replace(previous, name="phasor")


class Rotation(Product):
    """Multiplies each sample by its phasor, which undoes the nonlinear phase."""

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        plan = self.plan
        self._for_any_phasor = plan.integers(-plan.factor.min_code)
        # A phasor of -2, which no table holds, is the only one to overflow 16 bits on 14-bit data.
        self._for_usual_phasors = plan.integers(plan.factor.max_code)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (signal, phasor), integers = streams, self._for_usual_phasors
        if integers != self._for_any_phasor and phasor.min() == self.plan.factor.min_code:
            integers = self._for_any_phasor
        return self._multiplied(probe, signal, words_of(phasor, integers.word), integers.product)
