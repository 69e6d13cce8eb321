"""The Python side of a rig's source and sink, which fills and empties their rings in batches.

Waking Python for every beat, as `Driver` and `Monitor` do, takes most of a simulation's time.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import cocotb
from cocotb.task import Task
from cocotb.triggers import Timer

from cbessfm.hardware.testbench.packets import Packet

PERIOD_NS = 10
RING_BEATS = 256
_SERVICE_CYCLES = RING_BEATS // 2
_TIME_BITS = 64


class _End:
    """The base of the source and the sink. Call its methods between rising clock edges."""

    def __init__(self, module: Any, data: Any, keep: Any) -> None:
        self._module, self._data_bits, self._keep_bits = module, len(data), len(keep)
        self._service: Task[None] | None = None
        self.pause(False)

    def pause(self, cycles: Iterable[bool] | bool) -> None:
        """Idles or stalls in the cycles that `cycles` marks. True or False holds from now on."""
        if self._service:
            self._service.cancel()
        marks = itertools.repeat(cycles) if isinstance(cycles, bool) else iter(cycles)
        self._service = cocotb.start_soon(self._serve(marks, cycles is False))

    async def _serve(self, marks: Iterator[bool], never_pauses: bool) -> None:
        self._module.pauses.value = 0
        while True:
            if not never_pauses:
                batch = enumerate(itertools.islice(marks, _SERVICE_CYCLES))
                self._module.pauses.value = sum(1 << cycle for cycle, mark in batch if mark)
            self._move_beats()
            await Timer(_SERVICE_CYCLES * PERIOD_NS, "ns")

    def _move_beats(self) -> None:
        raise NotImplementedError


class Source(_End):
    """Feeds `cbessfm_source`, whose beats are {tuser, tkeep, tdata, tlast}."""

    def __init__(self, rig: Any) -> None:
        self._waiting: deque[int] = deque()
        self._written = int(rig.source.written.value)
        self._limit: float = math.inf  # of `_written`
        super().__init__(rig.source, rig.s_axis_tdata, rig.s_axis_tkeep)

    def send(self, packets: Iterable[Packet]) -> None:
        """Queues the packets, which then go in with no gap."""
        for packet in packets:
            for data, keep, user in zip(packet.data, packet.keep, packet.user, strict=False):
                self._waiting.append(
                    ((user << self._keep_bits | keep) << self._data_bits | data) << 1
                )
            self._waiting[-1] |= 1
        self._move_beats()

    def hold_after(self, beats: float) -> None:
        """Lets only this many more beats in, until it is called again. Infinity lets all in."""
        self._limit = self._written + beats
        self._move_beats()

    def drop(self) -> None:
        """Forgets the beats that wait here. A reset drops those in the ring."""
        self._waiting.clear()

    def _move_beats(self) -> None:
        if not self._waiting:
            return
        room = RING_BEATS - (self._written - int(self._module.offered.value))
        for _ in range(int(min(room, len(self._waiting), self._limit - self._written))):
            self._module.ring[self._written % RING_BEATS].value = self._waiting.popleft()
            self._written += 1
        self._module.written.value = self._written


class Sink(_End):
    """Empties `cbessfm_sink`, whose beats are {tuser, tkeep, tdata, tlast, time}."""

    def __init__(self, rig: Any) -> None:
        self._beats: list[Any] = []
        self._read = int(rig.sink.taken.value)
        super().__init__(rig.sink, rig.m_axis_tdata, rig.m_axis_tkeep)

    def take(self) -> tuple[list[Packet], list[int]]:
        """Returns the whole packets since the last call, and each beat's time in nanoseconds."""
        self._move_beats()
        packets, packet, times_ns = [], Packet([], [], []), []
        for beat in map(self._resolved, self._beats):
            rest, time_ns = divmod(beat, 1 << _TIME_BITS)
            rest, is_last = divmod(rest, 2)
            rest, data = divmod(rest, 1 << self._data_bits)
            user, keep = divmod(rest, 1 << self._keep_bits)
            times_ns.append(time_ns)
            packet.data.append(data)
            packet.keep.append(keep)
            packet.user.append(user)
            if is_last:
                packets.append(packet)
                packet = Packet([], [], [])
        self._beats = []
        return packets, times_ns

    def drop(self) -> None:
        """Forgets the beats that have come."""
        self._beats, self._read = [], int(self._module.taken.value)

    def _move_beats(self) -> None:
        taken = int(self._module.taken.value)
        self._beats += [self._module.ring[n % RING_BEATS].value for n in range(self._read, taken)]
        self._read = taken

    def _resolved(self, beat: Any) -> int:
        """Reads a beat. X or Z is allowed only in bytes that tkeep leaves out, and reads as 1."""
        try:
            return int(beat)
        except ValueError:
            ones, zeros = int(beat.resolve("ones")), int(beat.resolve("zeros"))
        data_from = _TIME_BITS + 1
        keep = ones >> data_from + self._data_bits
        unkept = sum(0xFF << 8 * byte for byte in range(self._keep_bits) if not keep >> byte & 1)
        assert not (ones ^ zeros) & ~(unkept << data_from), (
            f"the output beat at {ones % (1 << _TIME_BITS)} ns holds X or Z"
        )
        return ones
