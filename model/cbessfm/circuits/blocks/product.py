"""What `gvd` and `rotation` share: a complex product for both polarisations, and a cast."""

from typing import Any

from cbessfm.circuits.circuit import Circuit, FirstStage
from cbessfm.circuits.cost import modules as circuits
from cbessfm.circuits.cost.units import (
    Parts,
)
from cbessfm.circuits.spelling import spelt
from cbessfm.fixed.chain import SIGNAL_RAILS
from cbessfm.fixed.plan import ProductPlan


class Product(Circuit):
    """cbessfm_product."""

    plan: ProductPlan

    def latency(self) -> int:
        return self.pipeline.multiply_latency + self.pipeline.cast_latency

    def cost(self) -> Parts:
        plan, loadable = self.plan, self.hardware.loadable_tables
        width, factor, unread = (
            plan.input.width,
            plan.factor.width + 1,
            circuits.unread_bits([plan.cast]),
        )
        casts = circuits.casts(
            self.pipeline, SIGNAL_RAILS * self.lanes, width + factor, plan.cast, loadable
        )
        return circuits.multiply(self.pipeline, self.lanes, 2, width, factor, unread) + casts

    def signature(self) -> list[str]:
        return [f"product {spelt(self.plan.factor)} {spelt(self.plan.cast)}"]

    def rtl_plan(self, first_stage: FirstStage) -> dict[str, Any]:
        plan = self.plan
        return {"in_width": plan.input.width, "factor_width": plan.factor.width, "cast": plan.cast}
