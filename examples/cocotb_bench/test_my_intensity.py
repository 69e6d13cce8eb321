"""Holds my_intensity.sv to the bit-true model. Run it with `pytest`."""

from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.runner import get_runner

from cbessfm import Design, FixedModel
from cbessfm.testbench import PATTERNS, Driver, Monitor, Scoreboard, verilator_environment

MODEL, BLOCK = FixedModel(Design.load("small")), "step0.intensity"


@cocotb.test()
@cocotb.parametrize(pause_share=[0, 0.4])
async def matches_the_model(dut, pause_share):
    clock, reset = dut.clk_i, {"reset": dut.rst_ni, "reset_level": 0}
    driver = Driver(dut, clock, tdata="sample_i", tvalid="valid_i", tready="ready_o", **reset)
    monitor = Monitor(dut, clock, tdata="power_o", tvalid="valid_o", tready="ready_i", **reset)
    scoreboard = Scoreboard(MODEL, BLOCK, whole_bytes=False)

    Clock(clock, 10, unit="ns").start()
    dut.rst_ni.value = 0
    await ClockCycles(clock, 2)
    dut.rst_ni.value = 1

    driver.pause_at_random(pause_share, seed=1)
    monitor.pause_at_random(pause_share, seed=2)
    for pattern in PATTERNS:
        driver.send(scoreboard.expect(*scoreboard.pattern(pattern)))
    for codes in scoreboard.corners():
        driver.send(scoreboard.expect(*codes))
    await scoreboard.check(monitor)
    assert not scoreboard.functional_coverage.missed


def test_my_intensity(tmp_path, monkeypatch):
    for name, value in verilator_environment().items():
        monkeypatch.setenv(name, value)
    plan, runner = MODEL.blocks[BLOCK].plan, get_runner("verilator")
    runner.build(
        sources=[Path(__file__).with_name("my_intensity.sv")],
        hdl_toplevel="my_intensity",
        parameters={
            "InWidth": plan.input.width,
            "OutWidth": plan.output.width,
            "Shift": plan.cast.shift,
            "Offset": plan.offset,
        },
        build_args=["-CFLAGS", "-O0"],
        build_dir=tmp_path,
        timescale=("1ns", "1ps"),
    )
    # By default cocotb rewrites the assertions of every library too, which takes long.
    quick = {"COCOTB_REWRITE_ASSERTION_FILES": "test_*.py"}
    runner.test(Path(__file__).stem, "my_intensity", extra_env=quick)
