"""The driver, the monitor and the scoreboard in Icarus, which has X, on a block with faults."""

import logging
import os
from pathlib import Path

import cocotb
import pytest
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from cbessfm import FixedModel, InputError
from cbessfm.testbench import Driver, Monitor, Scoreboard
from hardware_matrix import matrix_design

# With no overlap, a deframer only drops the tlast of all frames but the last.
BLOCK = """
module block (
    input clk, rst, input [2:0] fault,
    input [63:0] s_tdata, input [31:0] s_tuser, input s_tvalid, s_tlast, output s_tready,
    output [63:0] m_TDATA, output m_TVALID, m_TLAST, input m_TREADY,
    input [15:0] bare_tdata, input [1:0] bare_tkeep, input bare_tvalid);
  reg valid, last, again;
  reg [63:0] data;
  assign s_tready = m_TREADY || !valid;
  always @(posedge clk) begin
    if (s_tready) {valid, last, data} <= {s_tvalid, s_tlast && s_tuser != 0, s_tdata};
    again <= fault == 3 && valid && last && m_TREADY || again && !m_TREADY;
    if (rst) {valid, again} <= 0;
  end
  assign m_TDATA = again ? 0 : data ^ (fault == 1 && last || fault == 5 && !m_TREADY);
  assign m_TVALID = valid && fault != 2 || again;
  assign m_TLAST = last && !again && fault != 4;
endmodule
"""
FAULTS = {1: r"sample 23 .* rail XI", 2: "hangs", 3: "came more", 4: "no tlast"}


async def run(dut, fault):
    driver = Driver(dut, dut.clk, "s", reset=dut.rst)
    monitor = Monitor(dut, dut.clk, "m", reset=dut.rst)
    watcher = Monitor(dut, dut.clk, "m", reset=dut.rst, passive=True)
    scoreboard = Scoreboard(FixedModel(matrix_design("no-steps-no-overlap")), "deframer")
    dut.fault.value, dut.rst.value = fault, 1
    Clock(dut.clk, 10, unit="ns").start(start_high=False)
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    monitor.pause_at_random(0.5, longest=2)
    driver.send(scoreboard.expect(*scoreboard.pattern(frames=3)))
    await scoreboard.check(monitor, patience_cycles=200)
    return scoreboard, monitor, watcher


@cocotb.test()
async def a_right_block_passes(dut):
    scoreboard, monitor, watcher = await run(dut, 0)
    assert scoreboard.beats_compared == len(watcher.take()[0]) == 24
    with pytest.raises(AssertionError, match="nothing to compare"):
        await scoreboard.check(monitor)
    with pytest.raises(InputError, match="check lanes and whole_bytes"):
        await Scoreboard(scoreboard.model, "deframer", lanes=2).check(monitor)
    with pytest.raises(InputError, match="no signal x_tdata"):
        Driver(dut, dut.clk, "x")


@cocotb.test()
async def timing_cases_count_once_the_data_has_passed(dut):
    def met():
        return {(c.place, c.case): c.count for c in scoreboard.functional_coverage.cases if c.count}

    driver = Driver(dut, dut.clk, "s", reset=dut.rst)
    monitor = Monitor(dut, dut.clk, "m", reset=dut.rst)
    scoreboard = Scoreboard(FixedModel(matrix_design("no-steps-no-overlap")), "deframer")
    scoreboard.watch(driver, monitor)
    dut.fault.value = 0
    Clock(dut.clk, 10, unit="ns").start(start_high=False)
    monitor.pause(True)
    for _ in range(2):  # the second reset finds a beat stalled at each port
        dut.rst.value = 1
        await ClockCycles(dut.clk, 2)
        dut.rst.value = 0
        scoreboard.forget()
        await ClockCycles(dut.clk, 2)
        driver.send(scoreboard.expect(*scoreboard.pattern()))
        await ClockCycles(dut.clk, 8)
    assert met() == {}
    monitor.pause(False)
    await scoreboard.check(monitor)
    assert met() == {
        ("input", "an idle before the first beat"): 1,
        ("input", "a reset on the second beat"): 1,
        ("output", "a stall on the first beat"): 1,
        ("output", "a reset on the first beat"): 1,
    }


@cocotb.test()
@cocotb.parametrize(fault=list(FAULTS))
async def a_fault_is_named(dut, fault):
    with pytest.raises(AssertionError, match=FAULTS[fault]):
        await run(dut, fault)


@cocotb.test(expect_fail=True)
async def a_beat_that_changes_while_stalled_fails(dut):
    await run(dut, 5)


async def watch_one_beat(dut, data, keep):
    dut.bare_tdata.value, dut.bare_tkeep.value, dut.bare_tvalid.value = data, keep, 1
    monitor = Monitor(dut, dut.clk, "bare")
    Clock(dut.clk, 10, unit="ns").start(start_high=False)
    await ClockCycles(dut.clk, 2)
    return monitor.take()[0]


@cocotb.test()
async def x_is_allowed_in_a_byte_that_is_not_kept(dut):
    packet = await watch_one_beat(dut, "XZXZ0000" + "00010010", keep=0b01)
    assert (packet.data, packet.keep) == ([0xF012], [0b01])


@cocotb.test()
async def a_null_beat_may_be_all_x(dut):
    assert (await watch_one_beat(dut, "X" * 16, keep=0)).keep == [0]


@cocotb.test(expect_error=[pytest.RaisesExc(ValueError, match="bit 7 of bare_tdata is X")])
async def x_in_a_byte_that_is_kept_fails(dut):
    await watch_one_beat(dut, "00000000" + "X0010010", keep=0b01)


@cocotb.test()
async def the_users_log_keeps_its_level_and_gets_no_packets(dut):
    messages, handler = [], logging.Handler()
    handler.emit = lambda record: messages.append(record.getMessage())
    dut._log.addHandler(handler)
    await run(dut, 0)
    dut._log.info("the user's own")
    assert messages == ["the user's own"]


def test_the_ports_in_a_simulator(icarus, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(icarus.path.parent), prepend=os.pathsep)
    monkeypatch.setenv("COCOTB_REWRITE_ASSERTION_FILES", "")  # in every library, which is slow
    monkeypatch.syspath_prepend(Path(__file__).parent)
    (tmp_path / "block.sv").write_text(BLOCK)
    runner, common = get_runner("icarus"), {"hdl_toplevel": "block", "build_dir": tmp_path}
    runner.build(sources=[tmp_path / "block.sv"], timescale=("1ns", "1ps"), **common)
    assert get_results(runner.test(Path(__file__).stem, **common)) == (11, 0)
