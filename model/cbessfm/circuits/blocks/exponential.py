"""exponential: the table from a phase to its phasor."""

import numpy as np

from cbessfm.circuits.circuit import Circuit, FirstStage, Header, HlsMembers, RtlPlan
from cbessfm.circuits.cost.units import Parts
from cbessfm.circuits.layout.memory import Table
from cbessfm.circuits.noise.casts import Complex
from cbessfm.circuits.noise.errors import Errors, Source
from cbessfm.circuits.noise.phase import Real
from cbessfm.circuits.spelling import spelt
from cbessfm.fixed import apply_cast
from cbessfm.fixed.blocks.exponential import ExponentialPlan
from cbessfm.fixed.tables import StepTables

_SIGMAS = np.linspace(-4.5, 4.5, 1999)


class Exponential(Circuit):
    """A cast to the address, and a copy of the table for each lane."""

    plan: ExponentialPlan

    def latency(self) -> int:
        return self.pipeline.cast_latency + self.pipeline.table_latency

    def cost(self) -> Parts:
        plan = self.plan
        table = self.costs.table(1 << plan.address.out.width, 2 * plan.output.width, self.lanes)
        return table + self.costs.casts(self.lanes, plan.input.width, plan.address)

    def add_noise(self, errors: Errors) -> None:
        plan, phase = self.plan, errors.phase
        # A coarse table has a dead zone, which swallows the phase and the noise on it alike.
        spread_rad = np.sqrt(phase.variances_rad2 + sum(cast.rounding for cast in phase.casts))
        centres_rad = phase.taps.sum(axis=2) @ (phase.means - phase.offset)
        (address_gain, address_power, _), (gain, power, constant_rad) = _look_up_errors(
            plan, phase.tables, centres_rad, spread_rad, phase.shares
        )
        power = max(power + phase.noise_of_gain(gain), 0)
        address_power = min(max(address_power + phase.noise_of_gain(address_gain), 0), power)
        errors.sources[:0] = [c._replace(rounding=c.rounding * gain**2) for c in phase.casts]
        errors.sources += [
            Source("exponential", "lut_address", address_power, 0.0, plan.address.out, phase.rms),
            Source("exponential.table", "lut", power - address_power, format=plan.output),
        ]
        phase.bias_rad += constant_rad[:, None]

    def signature(self) -> list[str]:
        return [f"exponential {spelt(self.plan.address)} {spelt(self.plan.output)}"]

    def rtl_plan(self, first_stage: FirstStage) -> RtlPlan:
        plan = self.plan
        return {
            "in_width": plan.input.width,
            "address": plan.address,
            "out_width": plan.output.width,
        }

    def rtl_table(self) -> Table:
        return Table(self.table_name, self.codes, self.plan.output.width, 1, self.lanes)

    def hls_members(self, header: Header) -> HlsMembers:
        table = header.table(f"{self.node.name}.table", self.plan.output, self.codes)
        return {"Address": self.plan.address, "Table": table}


def _look_up_errors(
    plan: ExponentialPlan, tables: StepTables, centres_rad: Real, spread_rad: Real, shares: Real
) -> list[tuple[float, float, Real]]:
    """Estimates the look-up's gain, its error's variance, and its mean error in each channel.

    These are averages over the phases that occur. They come twice: for the rounding of the address
    alone, and with that of the table too.
    """
    code_rad = plan.input.lsb * tables.range_rad
    codes = np.rint((centres_rad[:, None] + spread_rad[:, None] * _SIGMAS) / code_rad)
    codes = codes.clip(plan.input.min_code, plan.input.max_code).astype(np.int64)
    addresses = apply_cast(codes, plan.address)
    cosine, sine = tables.exponential[:, addresses] * plan.output.lsb
    address_rad = addresses * plan.address.out.lsb * tables.range_rad
    chance = np.exp(-(_SIGMAS**2) / 2)
    chance /= chance.sum()

    def split(error: Complex) -> tuple[float, float, Real]:
        phase = (codes - (codes @ chance)[:, None]) * code_rad
        mean = error @ chance
        error = error - mean[:, None]
        slope = shares @ (error.imag * phase) @ chance / max(shares @ phase**2 @ chance, 1e-300)
        variance = shares @ np.abs(error - 1j * slope * phase) ** 2 @ chance
        return float(1 + slope), float(variance), np.angle(mean)

    undo = np.exp(-1j * codes * code_rad)
    return [split(np.exp(1j * address_rad) * undo), split((cosine + 1j * sine) * undo)]
