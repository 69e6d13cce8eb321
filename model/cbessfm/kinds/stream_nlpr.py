"""nlpr on a free-running stream, for a step that cuts its own frames."""

from typing import Any, ClassVar

from cbessfm.kinds.kind import FirstStage
from cbessfm.kinds.nlpr import Nlpr
from cbessfm.kinds.shared import circuits
from cbessfm.kinds.shared.units import CONTROL_BIT, REGISTER, Parts

_PACER_BITS = 17


class StreamNlpr(Nlpr):
    """It moves on only with each beat that it takes, so its latency counts beats."""

    table_enables: ClassVar = {"fir": "phase_en_o", "exponential": "phase_en_o"}

    def cost(self) -> Parts:
        keep = circuits.delay(self.lanes, self.parts[0].latency() * (self.lanes > 1))
        return super().cost() + keep + CONTROL_BIT * _PACER_BITS + REGISTER * self.lanes

    def rtl_plan(self, first_stage: FirstStage) -> dict[str, Any]:
        return super().rtl_plan(first_stage) | {"intensity_latency": self.parts[0].latency()}
