"""fir: from the intensity to the phase, by symmetric taps on a free-running stream."""

import numpy as np

from cbessfm.circuits.circuit import Circuit, FirstStage, Header, HlsMembers, RtlPlan
from cbessfm.circuits.cost import units
from cbessfm.circuits.cost.modules import index_bits, real_product, signed_digits
from cbessfm.circuits.cost.units import ADDER_BIT, MULTIPLEXER_BIT, NOTHING, Parts
from cbessfm.circuits.layout.memory import Memory, Table, delay_memories
from cbessfm.circuits.noise.casts import Source
from cbessfm.circuits.noise.errors import Errors
from cbessfm.circuits.spelling import spelt
from cbessfm.fixed.blocks.fir import FirPlan
from cbessfm.fixed.tables import Codes

_RADIX = 4  # terms that one level adds


class Fir(Circuit):
    """A filter that adds each pair of samples, multiplies it by its tap, and sums in a tree."""

    plan: FirPlan

    @property
    def _ahead(self) -> int:
        """The beats that must follow a beat before its phases are known."""
        return -(-self.plan.side_taps // self.lanes)

    @property
    def _words(self) -> int:
        """The size of the tap table: the centre and one side, rounded up to a power of two."""
        return max(1 << index_bits(self.plan.side_taps + 1), 2)

    @property
    def _keep_delay(self) -> tuple[int, int]:
        """The width and the depth of the line that takes `keep` to the cast."""
        return self.lanes, self.latency() - self.pipeline.cast_latency if self.lanes > 1 else 0

    def buffers(self) -> list[Memory]:
        return delay_memories(*self._keep_delay)

    def latency(self) -> int:
        levels = (index_bits(self.plan.side_taps + 1) + 1) // 2
        arithmetic = min(levels, 1) if self.pipeline.is_asic else 2 + levels
        return self._ahead + 1 + arithmetic + self.pipeline.cast_latency

    def cost(self) -> Parts:
        plan, lanes, costs = self.plan, self.lanes, self.costs
        lane, widths = self._products()
        register = costs.register
        while len(widths) > 1:  # each pass is a level of the tree; a width of 0 is a tap of 0
            starts = range(0, len(widths), _RADIX)
            groups = [[width for width in widths[at : at + _RADIX] if width] for at in starts]
            widths = [max(group) + index_bits(len(group)) if group else 0 for group in groups]
            lane = lane + register * sum(widths)
            lane = lane + ADDER_BIT * sum(sum(sorted(group)[1:]) for group in groups)
            register = costs.fpga_register  # an ASIC has a register only after the first level
        window = (plan.side_taps + (self._ahead + 1) * lanes) * plan.input.width
        masked = plan.input.width + widths[0] if lanes > 1 else plan.input.width
        return (
            lane * lanes
            + costs.register * (window + self.latency())
            + MULTIPLEXER_BIT * (window + lanes * masked)
            + costs.delay(*self._keep_delay)
            + costs.casts(lanes, widths[0], plan.cast)
            + (costs.table(1, self._words * plan.tap.width) if costs.loadable else NOTHING)
        )

    def _products(self) -> tuple[Parts, list[int]]:
        """Counts the parts in one lane's products, and their widths. Fixed taps are constants."""
        parts, widths, tap_width = NOTHING, [], self.plan.tap.width
        for place, tap in enumerate(self.codes.tolist()):
            # Each tap but the centre multiplies the sum of two samples.
            pair = self.plan.input.width + 1 if place else self.plan.input.width
            if self.hardware.loadable_tables:
                product, width = real_product(pair, tap_width), pair + tap_width
                registers = width
            elif tap:
                width = pair + abs(tap).bit_length()
                registers = pair + index_bits(abs(tap) // (tap & -tap))  # without its low zeros
                adders = signed_digits(tap) - 1 if tap > 0 else signed_digits(tap)
                rows = units.CONSTANT_ADDER_BIT * adders
                if adders and not self.pipeline.is_asic:  # the register needs a carry chain
                    rows = rows + ADDER_BIT - units.CONSTANT_ADDER_BIT
                product = units.CONSTANT_PRODUCT + rows * width
            else:
                widths.append(0)
                continue
            parts = parts + product + (ADDER_BIT * pair if place else NOTHING)
            parts = parts + self.costs.fpga_register * (pair + registers)
            widths.append(width)
        return parts, widths

    def add_noise(self, errors: Errors) -> None:
        phase, plan = errors.phase, self.plan
        phase.add_cast("fir", "phase", plan.cast)
        ideal, side = phase.taps[0, 0], plan.side_taps
        rounded = np.zeros(len(ideal))
        rounded[np.arange(-side, side + 1)] = phase.tables.fir[np.abs(np.arange(-side, side + 1))]
        wanted, got = np.fft.fft([ideal, rounded * plan.tap.lsb * phase.tables.range_rad]).real
        # Part of the error only scales the phase; the rest harms as much as a wrong scale would.
        weights = phase.passed[0] / max(phase.passed[0] @ wanted**2, 1e-300)
        gain = (weights * got) @ wanted if wanted.any() else 1.0
        curvature = (phase.noise_of_gain(0) + phase.noise_of_gain(2)) / 2
        power = phase.noise_of_gain(gain) + curvature * (weights @ (got - gain * wanted) ** 2)
        errors.sources.append(Source("fir.table", "mimo", max(power, 0.0), format=plan.tap))

    def signature(self) -> list[str]:
        return [f"fir {self.plan.side_taps} {spelt(self.plan.tap)} {spelt(self.plan.cast)}"]

    def rtl_plan(self, first_stage: FirstStage) -> RtlPlan:
        plan = self.plan
        widths = {"in_width": plan.input.width, "tap_width": plan.tap.width}
        return widths | {"side_taps": plan.side_taps, "cast": plan.cast}

    def rtl_table(self) -> Table:
        return self._table_of(self._tables().steps[self.node.step or 0].stored_taps)

    def scaled_table(self) -> Table | None:
        is_scaled = not np.array_equal(self._table_of(self.codes).codes, self.rtl_table().codes)
        return self._table_of(self.codes) if is_scaled else None

    def _table_of(self, taps: Codes) -> Table:
        """Lays the table out as one row. Each entry holds two taps, and zeros follow the last."""
        entries = np.pad(taps, (0, self._words - len(taps))).reshape(-1, 2).T
        return Table(self.table_name, entries, self.plan.tap.width, self._words // 2)

    def hls_members(self, header: Header) -> HlsMembers:
        table = header.table(f"{self.node.name}.table", self.plan.tap, self.codes[:, None])
        return {"kSideTaps": self.plan.side_taps, "Table": table, "Result": self.plan.cast}

    def hls_lag(self) -> tuple[int, int]:
        return self.plan.side_taps, 1
