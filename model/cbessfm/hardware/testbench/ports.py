"""Drives and watches a stream port in cocotb, a whole beat at a time, on cocotbext-axi."""

import logging
from collections.abc import Iterable
from typing import Any

from cbessfm.design import InputError
from cbessfm.hardware.testbench.packets import Packet
from cbessfm.hardware.testbench.pauses import random_pauses
from cbessfm.support.extras import require_extra

require_extra("cocotbext", "rtl")

import cocotb  # noqa: E402
from cocotb.triggers import ClockCycles, RisingEdge  # noqa: E402
from cocotbext import axi  # noqa: E402

_SIGNALS = ("tdata", "tvalid", "tready", "tlast", "tkeep", "tuser")


class _KeptData:
    """Stands in for tdata, and tolerates X or Z in the bytes or lanes whose tkeep is 0.

    Such bits read as ones, so they still fail a check that unkept lanes are zero.
    """

    def __init__(self, data: Any, keep: Any) -> None:
        self._data, self._keep = data, keep

    def __len__(self) -> int:
        return len(self._data)

    @property
    def value(self) -> int:
        word = self._data.value
        try:
            return int(word)
        except ValueError:
            keep, lane_bits = int(self._keep.value), len(self._data) // len(self._keep)
        ones, zeros = int(word.resolve("ones")), int(word.resolve("zeros"))
        for bit in range(len(self._data)):
            if (ones ^ zeros) >> bit & 1 and keep >> bit // lane_bits & 1:
                raise ValueError(f"bit {bit} of {self._data._name} is X or Z, and tkeep keeps it")
        return ones


class _BeatBus(axi.AxiStreamBus):
    """A bus that shows tkeep as tid, so that the library moves whole beats and not single bytes."""

    def __init__(self, dut: Any, names: dict[str, str]) -> None:
        self._signals = {"tid" if role == "tkeep" else role: name for role, name in names.items()}
        self._optional_signals: list[str] = []
        super().__init__(dut, case_insensitive=False)
        # The library logs every packet. With no name, its logger would be the user's `dut._log`.
        self._name = "stream port"
        logging.getLogger(f"cocotb.{dut._name}.{self._name}").setLevel(logging.ERROR)


class _Port:
    def __init__(
        self,
        end: type,
        dut: Any,
        clock: Any,
        prefix: str,
        reset: Any,
        reset_level: int,
        names: dict[str, str],
    ) -> None:
        if unknown := names.keys() - _SIGNALS:
            raise InputError(f"a stream has no {min(unknown)}, only {', '.join(_SIGNALS)}")
        for role in _SIGNALS if prefix else ():
            for name in (f"{prefix}_{role}", f"{prefix}_{role.upper()}"):
                if role not in names and hasattr(dut, name):
                    names[role] = name
        for role in ("tdata", "tvalid", *names):
            if not hasattr(dut, name := names.get(role, f"{prefix}_{role}")):
                raise InputError(f"{dut._name} has no signal {name}; name one with {role}=")
        self.clock, self.is_held = clock, False
        self.signals = {role: getattr(dut, name) for role, name in names.items()}
        self._end = end(_BeatBus(dut, names), clock, byte_lanes=1)
        if reset is not None:
            self.hold_in_reset(True)
            cocotb.start_soon(self._follow(reset, reset_level))

    async def _follow(self, reset: Any, level: int) -> None:
        """Follows the reset. The port starts at the first edge after it, so it reads no early X."""
        while True:
            await RisingEdge(self.clock)
            if reset.value == 1 - level:
                self.hold_in_reset(False)
                await reset.value_change
                self.hold_in_reset(True)

    def hold_in_reset(self, held: bool) -> None:
        """Stops the port and drops its packets, or starts it again. A `reset` signal does this."""
        self.is_held = held
        self._end.assert_reset(held)
        if held:
            self._end.clear()

    def pause(self, cycles: Iterable[bool] | bool) -> None:
        """Idles or stalls in the cycles that `cycles` marks. True or False holds from now on."""
        if isinstance(cycles, bool):
            self._end.clear_pause_generator()
            self._end.pause = cycles
        else:
            self._end.set_pause_generator(cycles)

    def pause_at_random(self, share: float, seed: float = 0, longest: int = 16) -> None:
        """Pauses for about this share of the time, in single cycles and runs up to `longest`."""
        if not 0 <= share < 1:
            raise InputError(f"the share of pauses must be from 0 to below 1, not {share}")
        self.pause(random_pauses(share, seed, longest) if share else False)


class Driver(_Port):
    """Sends packets into the signals `<prefix>_tdata`, `<prefix>_tvalid` and so on.

    `names` gives other names, as in `tdata="data_i"`. Only tdata and tvalid must exist. `reset` is
    a signal that is active at `reset_level`.
    """

    def __init__(
        self,
        dut: Any,
        clock: Any,
        prefix: str = "",
        *,
        reset: Any = None,
        reset_level: int = 1,
        **names: str,
    ) -> None:
        super().__init__(axi.AxiStreamSource, dut, clock, prefix, reset, reset_level, names)

    def send(self, packets: Iterable[Packet]) -> None:
        """Queues the packets, which then go in with no gap."""
        bits = len(self.signals["tdata"])
        for packet in packets:
            if any(word >> bits for word in packet.data):
                raise InputError(f"a beat does not fit the {bits} bits of tdata; check the format")
            sidebands = {"tid": packet.keep or None, "tuser": packet.user or None}
            self._end.send_nowait(axi.AxiStreamFrame(list(packet.data), **sidebands))

    async def wait(self) -> None:
        """Waits until the last beat has been taken."""
        await self._end.wait()


class Monitor(_Port):
    """Collects the packets that leave a port. The arguments are those of `Driver`.

    It drives tready unless it is `passive`. With `checks_stalls` it fails the test if a stalled
    beat changes, which costs a call of Python in every cycle.
    """

    def __init__(
        self,
        dut: Any,
        clock: Any,
        prefix: str = "",
        *,
        reset: Any = None,
        reset_level: int = 1,
        passive: bool = False,
        checks_stalls: bool = True,
        **names: str,
    ) -> None:
        end = axi.AxiStreamMonitor if passive else axi.AxiStreamSink
        self._stalled: list[Any] | None = None  # what was on offer at the last edge
        super().__init__(end, dut, clock, prefix, reset, reset_level, names)
        if "tkeep" in self.signals:
            self._end.bus.tdata = _KeptData(self.signals["tdata"], self.signals["tkeep"])
        if checks_stalls and "tready" in self.signals:
            cocotb.start_soon(self._check_stalls())

    def hold_in_reset(self, held: bool) -> None:
        self._stalled = None
        super().hold_in_reset(held)

    async def _check_stalls(self) -> None:
        valid, ready = self.signals["tvalid"], self.signals["tready"]
        payload = [signal for role, signal in self.signals.items() if role != "tready"]
        while True:
            await RisingEdge(self.clock)
            if self._stalled is not None and self._stalled != [s.value for s in payload]:
                raise AssertionError("an output beat changed while it was stalled")
            is_stalled = not self.is_held and valid.value == 1 and ready.value == 0
            self._stalled = [signal.value for signal in payload] if is_stalled else None

    @property
    def is_in_packet(self) -> bool:
        """Whether a packet has begun whose tlast has not come yet."""
        return not self._end.idle()

    def take(self) -> list[Packet]:
        """Returns the packets that ended since the last call. Without tlast, each beat is one."""
        frames = [self._end.recv_nowait(compact=False) for _ in range(self._end.count())]
        return [Packet(list(frame.tdata), list(frame.tid), list(frame.tuser)) for frame in frames]

    async def collect(self, beats: int, patience_cycles: int, tail_cycles: int) -> list[Packet]:
        """Waits for `beats` beats and then for `tail_cycles`, and returns the packets so far.

        It stops waiting for beats once no packet has ended for `patience_cycles`.
        """
        waited = seen = 0
        while (come := self._end.queue_occupancy_bytes) < beats and waited < patience_cycles:
            waited, seen = (waited + 8 if come == seen else 0), come
            await ClockCycles(self.clock, 8)
        await ClockCycles(self.clock, tail_cycles)
        return self.take()
