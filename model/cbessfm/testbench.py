"""A driver, a monitor and a scoreboard for a cocotb test of your own.

Inside a test::

    driver = Driver(dut, dut.clk_i, "s_axis", reset=dut.rst_i)
    monitor = Monitor(dut, dut.clk_i, "m_axis", reset=dut.rst_i)
    scoreboard = Scoreboard(FixedModel(design), "step0.intensity")
    driver.send(scoreboard.expect(*scoreboard.pattern("random")))
    await scoreboard.check(monitor)
"""

from cbessfm.hardware.simulation.tools import verilator_environment
from cbessfm.hardware.testbench.packets import BeatFormat, Packet
from cbessfm.hardware.testbench.ports import Driver, Monitor
from cbessfm.hardware.testbench.scoreboard import Scoreboard
from cbessfm.stimulus.coverage import CaseCount, FunctionalCoverage
from cbessfm.stimulus.patterns import PATTERNS

__all__ = [
    "PATTERNS",
    "BeatFormat",
    "CaseCount",
    "Driver",
    "FunctionalCoverage",
    "Monitor",
    "Packet",
    "Scoreboard",
    "verilator_environment",
]
