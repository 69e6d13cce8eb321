"""rotation by a small angle: x + j * angle * x, with no exponential before it."""

from cbessfm.circuits.blocks.rotation import Rotation
from cbessfm.circuits.circuit import Header, HlsMembers
from cbessfm.circuits.cost.modules import real_product, unread_bits
from cbessfm.circuits.cost.units import ADDER_BIT, Parts
from cbessfm.circuits.noise.casts import Source, gaussian_overflow
from cbessfm.circuits.noise.errors import Errors
from cbessfm.fixed.chain import SIGNAL_RAILS

_UPPER_TAIL = 1.25  # an intensity's peaks are those of a Gaussian with this much more rms


class SmallRotation(Rotation):
    """A rotation with one narrow multiplier for each rail."""

    def latency(self) -> int:
        return self.pipeline.fpga_cycles(2) + self.pipeline.cast_latency

    def cost(self) -> Parts:
        plan, count = self.plan, SIGNAL_RAILS * self.lanes
        width, angle = plan.input.width, plan.factor.width
        total = width + plan.factor.frac + 1
        unread = unread_bits([plan.cast])
        rail = real_product(width, angle) + ADDER_BIT * width
        rail = rail + self.costs.fpga_register * (2 * width + angle + total - 1.5 * unread)
        return rail * count + self.costs.casts(count, total, plan.cast)

    def add_noise(self, errors: Errors) -> None:
        phase, word = errors.phase, self.plan.factor
        wraps, rms = self.plan.cast.overflow == "wrap", _UPPER_TAIL * phase.rms
        # Off its nominal level, the input moves the mean of the angle away from zero.
        mean_rad = float(phase.taps.sum() * phase.means[0] * (1 - 1 / phase.design.capture.level))
        limit = max(word.full_scale - max(mean_rad, 0), word.lsb)
        clipped = float(gaussian_overflow(limit, wraps, rms)) * phase.in_band
        errors.sources[:0] = phase.casts
        # The amplitude grows by half the angle's square.
        grown = phase.variance_rad2 * (phase.variance_rad2 + mean_rad**2)
        errors.sources.append(Source("angle", "small_angle_rad", grown + clipped))
        super().add_noise(errors)

    def signature(self) -> list[str]:
        return [f"small-angle {line}" for line in super().signature()]

    def hls_members(self, header: Header) -> HlsMembers:
        return super().hls_members(header) | {"kFraction": self.plan.factor.frac}
