"""top: the whole datapath, with its ports, flags and registers."""

from typing import Any

from cbessfm.fixed.chain import SIGNAL_RAILS
from cbessfm.fixed.plan import DatapathPlan
from cbessfm.kinds.kind import HLS_PIPELINE_ALLOWANCE, Header, HlsMembers, Kind
from cbessfm.kinds.shared.units import (
    CONTROL_BIT,
    MULTIPLEXER_BIT,
    REGISTER,
    Parts,
)

HLS_BURST_FRAMES = 256  # the most that one call of the HLS top handles
_BUS_REGISTERS, _COUNTER_BITS = 110, 32


class Top(Kind):
    """A register stands between the framer and the pipeline."""

    plan: DatapathPlan

    def latency(self) -> int:
        return super().latency() + 1

    def frames_in_flight(self) -> int:
        """The most frames that can be between the framer and the deframer of the RTL."""
        cycles = 1 + sum(part.latency() for part in self.parts[1:-1])
        return cycles // (self.plan.framing.block // self.lanes) + 2

    def cost(self) -> Parts:
        counter = (CONTROL_BIT + MULTIPLEXER_BIT) * (_COUNTER_BITS * self.hardware.loadable_tables)
        registers = _BUS_REGISTERS + self.lanes * SIGNAL_RAILS * self.plan.input.width
        total = REGISTER * registers
        # A search asks for thousands of costs, so equal steps are counted once.
        alike: dict[Any, list[Kind]] = {}
        for part in self.parts:
            alike.setdefault((part.node.kind, part.plan), []).append(part)
        for first, *others in alike.values():
            flags = (CONTROL_BIT + counter) * len(first.node.places)
            total = total + (first.cost() + flags) * (1 + len(others))
        return total

    def hls_members(self, header: Header) -> HlsMembers:
        spectrum = [header.struct(part) for part in self.parts][2:-2]
        lag, processes = self.hls_lag()
        processes += len(self.plan.steps)  # each duplicates its signal
        frames = (lag + processes * HLS_PIPELINE_ALLOWANCE) // self.plan.framing.block + 2
        return self.parts[0].hls_members(header) | {
            "kBurstFrames": HLS_BURST_FRAMES,
            "kNoteDepth": frames,  # each frame between framer and deframer has a note waiting
            "StepsThenGvd": spectrum,
        }
