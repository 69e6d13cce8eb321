"""nlpr: the nonlinear phase rotation."""

from typing import Any, ClassVar

from cbessfm.circuits.circuit import HLS_PIPELINE_ALLOWANCE, Circuit, FirstStage, Header, HlsMembers
from cbessfm.circuits.cost import modules as circuits
from cbessfm.circuits.cost.units import Parts
from cbessfm.circuits.layout import memory
from cbessfm.circuits.layout.memory import Memory
from cbessfm.fixed.chain import SIGNAL_RAILS
from cbessfm.fixed.plan import NlprPlan


class Nlpr(Circuit):
    """The signal waits in a delay line while all parts but the last make its phasor."""

    plan: NlprPlan
    table_enables: ClassVar = {"mimo": "mimo_en_o"}

    def _phasor_latency(self) -> int:
        return sum(part.latency() for part in self.parts[:-1])

    def _delays(self) -> list[tuple[int, int]]:
        """The width and the depth of each delay line."""
        beat = self.lanes * SIGNAL_RAILS * self.plan.rotation.input.width
        return [(beat, self._phasor_latency())]

    def cost(self) -> Parts:
        return sum(
            (circuits.delay(self.pipeline, *line) for line in self._delays()), super().cost()
        )

    def buffers(self) -> list[Memory]:
        return [each for line in self._delays() for each in memory.of_delay(*line)]

    def rtl_plan(self, first_stage: FirstStage) -> dict[str, Any]:
        return super().rtl_plan(first_stage) | {"phasor_latency": self._phasor_latency()}

    def hls_members(self, header: Header) -> HlsMembers:
        # The rotation's process stands in the count for the one that duplicates the signal.
        lag, processes = self.hls_lag()
        depth = lag + processes * HLS_PIPELINE_ALLOWANCE
        return super().hls_members(header) | {"kBypassDepth": depth}
