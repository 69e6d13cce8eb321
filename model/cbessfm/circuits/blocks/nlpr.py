"""nlpr: the nonlinear phase rotation."""

from typing import ClassVar

from cbessfm.circuits.circuit import (
    HLS_PIPELINE_ALLOWANCE,
    Circuit,
    FirstStage,
    Header,
    HlsMembers,
    RtlPlan,
)
from cbessfm.circuits.cost.units import Parts
from cbessfm.circuits.layout.memory import Memory, delay_memories


class Nlpr(Circuit):
    """A delay line that holds the signal while all parts but the last make its phasor."""

    table_enables: ClassVar = {"mimo": "mimo_en_o"}

    def _phasor_latency(self) -> int:
        return sum(part.latency() for part in self.parts[:-1])

    def _delays(self) -> list[tuple[int, int]]:
        """Lists the width and the depth of each delay line."""
        return [(self.beat_bits, self._phasor_latency())]

    def cost(self) -> Parts:
        return sum((self.costs.delay(*line) for line in self._delays()), super().cost())

    def buffers(self) -> list[Memory]:
        return [each for line in self._delays() for each in delay_memories(*line)]

    def rtl_plan(self, first_stage: FirstStage) -> RtlPlan:
        return super().rtl_plan(first_stage) | {"phasor_latency": self._phasor_latency()}

    def hls_members(self, header: Header) -> HlsMembers:
        # `processes` includes the rotation's, which stands in for the one that copies the signal.
        lag, processes = self.hls_lag()
        depth = lag + processes * HLS_PIPELINE_ALLOWANCE
        return super().hls_members(header) | {"kBypassDepth": depth}
