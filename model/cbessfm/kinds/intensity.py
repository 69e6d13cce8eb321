"""intensity: the power of both polarisations, less its nominal mean."""

from typing import Any

from cbessfm.fixed.chain import SIGNAL_RAILS
from cbessfm.fixed.plan import IntensityPlan
from cbessfm.kinds.kind import FirstStage, Header, HlsMembers, Kind
from cbessfm.kinds.shared import circuits
from cbessfm.kinds.shared.cast_errors import cast_error, intensity_overflow
from cbessfm.kinds.shared.errors import Errors
from cbessfm.kinds.shared.signature import spelt
from cbessfm.kinds.shared.units import (
    ADDER_BIT,
    Parts,
)


class Intensity(Kind):
    """Four squares, their sum and a cast."""

    plan: IntensityPlan

    def latency(self) -> int:
        return self.pipeline.fpga_cycles(4) + self.pipeline.cast_latency

    def cost(self) -> Parts:
        cast, width, total = self.plan.cast, self.plan.input.width, 2 * self.plan.input.width + 2
        registers = SIGNAL_RAILS * 3 * width + 2 * 2 * width + total - circuits.unread_bits([cast])
        lane = circuits.real_product(width, width) * SIGNAL_RAILS + ADDER_BIT * (3.5 * 2 * width)
        casts = circuits.casts(
            self.pipeline, self.lanes, total, cast, self.hardware.loadable_tables
        )
        return (lane + self.pipeline.fpga_register * registers) * self.lanes + casts

    def add_noise(self, errors: Errors) -> None:
        cast, phase = self.plan.cast, errors.phase
        lit = phase.design.simulation.polarisations
        overflow = phase.filter_gains @ intensity_overflow(cast, phase.offset, phase.means, lit)
        phase.add_cast("intensity", "intensity", cast, overflow=float(overflow))
        phase.bias_rad += phase.taps.sum(axis=(1, 2))[:, None] * cast_error(cast)[0]

    def signature(self) -> list[str]:
        return [f"intensity {self.plan.offset} {spelt(self.plan.cast)}"]

    def rtl_plan(self, first_stage: FirstStage) -> dict[str, Any]:
        plan = self.plan
        return {"in_width": plan.input.width, "offset": f"64'd{plan.offset}", "cast": plan.cast}

    def hls_members(self, header: Header) -> HlsMembers:
        return {"kOffset": self.plan.offset, "Result": self.plan.cast}
