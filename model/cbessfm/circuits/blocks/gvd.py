"""gvd: the product with the dispersion table."""

from cbessfm.circuits.blocks.product import Product
from cbessfm.circuits.circuit import Header, HlsMembers
from cbessfm.circuits.cost.modules import index_bits
from cbessfm.circuits.cost.units import CONTROL_BIT, Parts
from cbessfm.circuits.layout.memory import Table
from cbessfm.circuits.noise.casts import cast_error
from cbessfm.circuits.noise.errors import Errors


class Gvd(Product):
    """A product with a table, whose errors the noise model adds, as they build up over steps."""

    def latency(self) -> int:
        return self.pipeline.table_latency + super().latency()

    def cost(self) -> Parts:
        plan, lanes, rows = self.plan, self.lanes, self.node.output.frame // self.lanes
        return (
            self.costs.table(rows, 2 * lanes * plan.factor.width)
            + self.costs.delay(self.beat_bits, self.pipeline.table_latency)
            + CONTROL_BIT * index_bits(rows)
            + super().cost()
        )

    def add_noise(self, errors: Errors) -> None:
        level = index_bits(errors.signal.points)
        errors.sources.append(errors.signal.source("gvd", "data", self.plan.cast, level))
        errors.bias = (1 + 1j) * cast_error(self.plan.cast)[0]

    def rtl_table(self) -> Table:
        return Table(self.table_name, self.codes, self.plan.factor.width, self.lanes)

    def hls_members(self, header: Header) -> HlsMembers:
        table = header.table(f"{self.node.name}.table", self.plan.factor, self.codes)
        return {"Table": table, "Result": self.plan.cast}
