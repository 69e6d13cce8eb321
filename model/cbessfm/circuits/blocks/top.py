"""top: the whole datapath, with its ports, flags and registers."""

from typing import Any

from cbessfm.circuits.blocks import overlap_save
from cbessfm.circuits.blocks.stream_step import StreamStep
from cbessfm.circuits.circuit import Circuit, Header, HlsMembers
from cbessfm.circuits.cost.units import CONTROL_BIT, MULTIPLEXER_BIT, REGISTER, Parts
from cbessfm.fixed.chain import SIGNAL_RAILS
from cbessfm.fixed.plan import DatapathPlan

HLS_BURST_FRAMES = 256  # the most that one call of the HLS top handles, if it has one framer
_BUS_REGISTERS, _COUNTER_BITS = 110, 32


class Top(Circuit):
    """Any steps that cut their own frames, and then overlap-and-save around all other parts."""

    plan: DatapathPlan

    @property
    def _stream_steps(self) -> list[StreamStep]:
        return [part for part in self.parts if isinstance(part, StreamStep)]

    @property
    def _framed(self) -> tuple[Circuit, ...]:
        return self.parts[len(self._stream_steps) :]

    @property
    def _looks_ahead(self) -> bool:
        return self.plan.has_short_frames and not self.plan.framing.overlap

    def latency(self) -> int:
        def departures(arrivals: overlap_save.Cycles) -> overlap_save.Cycles:
            arrivals = arrivals[self._looks_ahead :]
            for step in self._stream_steps:
                arrivals = step.departures(arrivals)
            return overlap_save.departures(self._framed, arrivals)

        if self._stream_steps:
            return overlap_save.first_departure(departures)
        return super().latency() + 1

    def frames_in_flight(self) -> int:
        """The most frames that can be between a framer and its deframer in the RTL."""
        stretches = [self._framed, *(step.parts[:-1] for step in self._stream_steps)]
        cycles = max(map(overlap_save.pipeline_latency, stretches))
        return cycles // (self.plan.framing.block // self.lanes) + 2

    def cost(self) -> Parts:
        counter = (CONTROL_BIT + MULTIPLEXER_BIT) * (_COUNTER_BITS * self.hardware.loadable_tables)
        held = self._looks_ahead * self.lanes * SIGNAL_RAILS * self.plan.input.width
        total = REGISTER * (_BUS_REGISTERS + held) + overlap_save.cost(self._framed[0])
        # A search asks for thousands of costs, so equal circuits are counted once.
        alike: dict[Any, list[Circuit]] = {}
        for part in self.parts:
            taps = (
                self._tables().steps[part.node.step or 0].fir.tobytes()
                if isinstance(part, StreamStep)
                else b""
            )
            alike.setdefault((part.node.kind, part.plan, taps), []).append(part)
        for first, *others in alike.values():
            flags = (CONTROL_BIT + counter) * len(first.node.places)
            total = total + (first.cost() + flags) * (1 + len(others))
        return total

    def hls_members(self, header: Header) -> HlsMembers:
        structs = {part: header.struct(part) for part in self.parts}
        own = {p.node.kind.title(): name for p, name in structs.items() if p.node.step is None}
        frames = overlap_save.hls_frames(self._framed)
        return {
            **self._framed[0].hls_members(header),
            **own,
            "kBurstFrames": HLS_BURST_FRAMES,
            "kNoteDepth": frames,  # each frame between framer and deframer has a note waiting
            "kFramesToFill": (frames + 3) * (1 + len(self._stream_steps)),
            "StreamSteps": [structs[step] for step in self._stream_steps],
            "StepsThenGvd": [structs[part] for part in self._framed[2:-2]],
        }
