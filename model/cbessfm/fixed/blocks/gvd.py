"""gvd: the product with the dispersion table. `gvd_tables.py` makes the tables."""

from cbessfm.fixed.block import Probe
from cbessfm.fixed.blocks.product import Product, ProductPlan
from cbessfm.fixed.chain import Node, Stream
from cbessfm.fixed.words import repeated_to_vector, words_of


class GvdPlan(ProductPlan):
    kind = "gvd"
    table = "gvd"  # shape (re/im, block)


class Gvd(Product):
    """Multiplies each frame of a spectrum by a table, which undoes a length of dispersion."""

    def __init__(self, node: Node, table: Stream) -> None:
        super().__init__(node)
        word, self._exact = self.plan.integers(-self.plan.factor.min_code)
        self._table = words_of(repeated_to_vector(table), word)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        return self._multiplied(probe, streams[0], self._table, self._exact)
