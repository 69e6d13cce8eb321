"""intensity: the power of both polarisations, less its nominal mean."""

from cbessfm.circuits.circuit import Circuit, FirstStage, Header, HlsMembers, RtlPlan
from cbessfm.circuits.cost.modules import ModuleCosts, real_product, unread_bits
from cbessfm.circuits.cost.units import ADDER_BIT, MULTIPLEXER_BIT, PARTIAL_PRODUCT, REGISTER, Parts
from cbessfm.circuits.noise.casts import cast_error, intensity_overflow
from cbessfm.circuits.noise.errors import Errors
from cbessfm.circuits.spelling import spelt
from cbessfm.fixed import Cast
from cbessfm.fixed.blocks.intensity import IntensityPlan
from cbessfm.fixed.chain import SIGNAL_RAILS


def intensity_cost(costs: ModuleCosts, lanes: int, width: int, cast: Cast) -> Parts:
    """Counts the parts of cbessfm_intensity, for rails of `width` bits."""
    total = 2 * width + 2
    if costs.pipeline.is_asic:  # a square needs half of its rows, and one sum takes them all
        rows = (PARTIAL_PRODUCT + MULTIPLEXER_BIT) * (SIGNAL_RAILS * width * (width + 1) / 2)
        lane = rows + ADDER_BIT * total
    else:
        square = real_product(width, width) + REGISTER * (4 * width)
        lane = square * SIGNAL_RAILS + ADDER_BIT * (3.5 * 2 * width)
    lane = lane + costs.register * (total - unread_bits([cast]))
    return lane * lanes + costs.casts(lanes, total, cast)


class Intensity(Circuit):
    """A circuit that squares the four rails, adds them and casts the sum."""

    plan: IntensityPlan

    def latency(self) -> int:
        return 1 + self.pipeline.fpga_cycles(3) + self.pipeline.cast_latency

    def cost(self) -> Parts:
        return intensity_cost(self.costs, self.lanes, self.plan.input.width, self.plan.cast)

    def add_noise(self, errors: Errors) -> None:
        cast, phase = self.plan.cast, errors.phase
        lit = phase.design.simulation.polarisations
        overflow = phase.filter_gains @ intensity_overflow(cast, phase.offset, phase.means, lit)
        phase.add_cast("intensity", "intensity", cast, overflow=float(overflow))
        phase.bias_rad += phase.taps.sum(axis=(1, 2))[:, None] * cast_error(cast)[0]

    def signature(self) -> list[str]:
        return [f"intensity {self.plan.offset} {spelt(self.plan.cast)}"]

    def rtl_plan(self, first_stage: FirstStage) -> RtlPlan:
        plan = self.plan
        return {"in_width": plan.input.width, "offset": f"64'd{plan.offset}", "cast": plan.cast}

    def hls_members(self, header: Header) -> HlsMembers:
        return {"kOffset": self.plan.offset, "Result": self.plan.cast}
