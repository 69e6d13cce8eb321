"""Drives one block over AXI4-Stream and holds it to the model."""

import random
from collections.abc import Callable, Sequence
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer

from cbessfm.hardware.testbench.expectation import Expectation
from cbessfm.hardware.testbench.packets import BeatFormat, Packet
from cbessfm.hardware.testbench.ports import Driver, Monitor

PERIOD_NS = 10
FLAG_DELAY_CYCLES = 8
_LONGEST_SLEEP_CYCLES = 256

# "inputs" and "outputs" (packets), "frames", and "saturations" (a count for each place).
Stimulus = dict[str, Any]


class Rig:
    """The parts of `cbessfm.testbench` around one block, with checks of its flags and timing.

    `monitor` is the rig's module that counts beats and cycles, so that Python can sleep.
    """

    def __init__(
        self,
        handle: Any,
        block: dict[str, Any],
        stimuli: dict[str, Any],
        seed: str,
        still_alive: Callable[[], None],
    ) -> None:
        self.handle, self.monitor, self.block, self.stimuli = handle, handle.monitor, block, stimuli
        self.random = random.Random(seed)
        self.figures = {"beats": 0}
        self._still_alive = still_alive
        handle.rst_i.value, handle.clear_i.value, self.monitor.hold_beat.value = 1, 0, -1
        Clock(handle.clk_i, PERIOD_NS, unit="ns").start(start_high=False)
        self.source = Driver(handle, handle.clk_i, "s_axis")
        self.sink = Monitor(handle, handle.clk_i, "m_axis", checks_stalls=False)
        self._hold_ports(True)  # a simulator with four states has X on them until the reset
        self.scoreboard = Expectation(BeatFormat(**block["output"]))
        self.saturations = [0] * len(block["places"])
        self._beats_in = self._beats_out = 0

    def _hold_ports(self, held: bool) -> None:
        self.source.hold_in_reset(held)
        self.sink.hold_in_reset(held)

    async def cycles(self, count: int) -> None:
        """Lets time pass with Python asleep. Begins and ends on a falling edge."""
        for done in range(0, count, _LONGEST_SLEEP_CYCLES):
            self._still_alive()
            await Timer(min(count - done, _LONGEST_SLEEP_CYCLES) * PERIOD_NS, "ns")

    async def reset(self) -> None:
        """As short as the block allows. Like any clocked source, ours notices it a cycle late."""
        self.handle.rst_i.value = 1
        await self.cycles(1)
        self._hold_ports(True)
        await self.cycles(self.block["reset_cycles"] - 1)
        self.handle.rst_i.value = 0
        self._hold_ports(False)
        await self.cycles(2)
        self.saturations = [0] * len(self.saturations)
        self._beats_in = self._beats_out = 0

    async def clear_flags(self) -> None:
        self.handle.clear_i.value = 1
        await self.cycles(1)
        self.handle.clear_i.value = 0
        self.saturations = [0] * len(self.saturations)
        await self.cycles(FLAG_DELAY_CYCLES)

    def pause(self, *, idle: float, stall: float) -> None:
        """From now on the source idles and the sink stalls for about these shares of the time."""
        for port, share in ((self.source, idle), (self.sink, stall)):
            if share:  # about once a frame comes a run that can fill or empty a buffer
                port.pause_at_random(share, self.random.random(), self.block["frame_beats"] + 4)

    async def _send_with_gaps(self, packets: Sequence[Packet], gaps: Sequence[int]) -> None:
        for number, packet in enumerate(packets):
            self.source.send([packet])
            await self.source.wait()
            await FallingEdge(self.handle.clk_i)
            await self.cycles(gaps[number % len(gaps)] - 1)

    async def wait_for(self, counter: Any, beats: int, *, exactly: bool = False) -> bool:
        """Until one of the monitor's counters has reached `beats`. False if the block hangs."""
        moved, quiet_cycles = -1, 0
        while (missing := beats - int(counter.value)) > 0:
            total = int(self.monitor.beats_in.value) + int(self.monitor.beats_out.value)
            quiet_cycles = quiet_cycles if total == moved else 0
            if quiet_cycles > self.block["hang_cycles"]:
                return False
            step = missing if exactly else max(missing, quiet_cycles // 4, 8)
            await self.cycles(step := min(step, _LONGEST_SLEEP_CYCLES))
            moved, quiet_cycles = total, quiet_cycles + step
        return True

    async def run(self, *stimuli: Stimulus, timed: bool = False, gaps: Sequence[int] = ()) -> None:
        """Sends the stimuli one straight after another and checks all that comes out.

        `timed` also checks latency and rate, of the first stimulus after a reset.
        """
        inputs = [packet for stimulus in stimuli for packet in stimulus["inputs"]]
        self.scoreboard.expect_packets(p for stimulus in stimuli for p in stimulus["outputs"])
        beats = self.scoreboard.beats_expected
        before = self._beats_out
        self._beats_in += sum(map(len, inputs))
        self._beats_out += beats
        if gaps:
            cocotb.start_soon(self._send_with_gaps(inputs, gaps))
        else:
            self.source.send(inputs)
        finished = await self.wait_for(self.monitor.beats_out, self._beats_out)
        await self.cycles(2 * self.block["frame_beats"] + FLAG_DELAY_CYCLES)  # for beats too many

        actual, came = self.sink.take(), int(self.monitor.beats_out.value) - before
        fault = ""
        if unsteady := int(self.monitor.unsteady_beat.value):
            fault = f"output beat {unsteady - 1} changed while it was stalled"
        elif not finished:
            fault = (
                f"hangs: nothing moved for {self.block['hang_cycles']} cycles, "
                f"after {came} of {beats} output beats"
            )
        elif came != beats:
            fault = f"output beats: expected {beats}, actual {came}"
        elif sum(map(len, actual)) < beats:
            fault = "tlast is missing on the last output beat"
        self.scoreboard.compare(actual, note=fault)
        taken = int(self.monitor.beats_in.value)
        assert taken == self._beats_in, f"input beats: expected {self._beats_in}, actual {taken}"
        self.figures["beats"] = self.scoreboard.beats_compared

        for stimulus in stimuli:
            pairs = zip(self.saturations, stimulus["saturations"], strict=True)
            self.saturations = [so_far + more for so_far, more in pairs]
        self.check_flags()
        if timed:
            self._check_timing(stimuli[0], beats)

    def check_flags(self) -> None:
        flags, counts = int(self.handle.saturated_o.value), int(self.handle.saturations_o.value)
        for index, place in enumerate(self.block["places"]):
            expected = self.saturations[index]
            if self.block["has_flags"]:
                flag = flags >> index & 1
                assert flag == (expected > 0), (
                    f"saturation flag of {place}: expected {int(expected > 0)}, actual {flag}"
                )
            if self.block["has_counters"]:
                count = counts >> 32 * index & 0xFFFF_FFFF
                assert count == expected, (
                    f"saturation count of {place}: expected {expected}, actual {count}"
                )

    def _check_timing(self, stimulus: Stimulus, beats: int) -> None:
        first_out = int(self.monitor.first_out.value)
        latency = first_out - int(self.monitor.first_in.value)
        cycles = int(self.monitor.last_out.value) - first_out + 1
        self.figures |= {"latency": latency, "output_cycles": cycles, "frames": stimulus["frames"]}
        if self.block["latency"] is None:
            return
        advice = "; if that is meant, pass `any_timing=True`"
        assert latency == self.block["latency"] or not stimulus["sets_latency"], (
            f"latency in cycles: expected {self.block['latency']}, actual {latency}{advice}"
        )
        allowed = stimulus["most_output_cycles"]
        assert cycles <= allowed, f"{beats} beats took {cycles} cycles, not {allowed}{advice}"
