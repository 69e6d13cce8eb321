import pytest

from cbessfm.design import InputError
from cbessfm.hardware.synth.asic import map_for_area
from cbessfm.hardware.synth.fpga import ECP5, map_to_fpga
from cbessfm.hardware.synth.mapping import map_for_speed
from cbessfm.hardware.synth.timing_power.power import estimate_power
from cbessfm.hardware.synth.timing_power.simulator import Simulator
from cbessfm.hardware.synth.timing_power.timing import time_circuit
from cbessfm.hardware.synth.tools import Runner
from made_up_cells import AREAS, CLOCK_EDGE_FJ, VOLTS, made_up_library
from synth_support import netlist_of


@pytest.fixture(scope="module")
def gated():
    return netlist_of(
        "input logic clk_i, a, b, input logic [2:0] d, output logic [2:0] y",
        """
          logic clk;
          cbessfm_clock_gate u_gate (.clk_i, .en_i(!(a && b)), .clk_o(clk));
          always_ff @(posedge clk) y <= d;
        endmodule
        module cbessfm_clock_gate (input logic clk_i, en_i, output logic clk_o);
          logic en_q;
          always_latch if (!clk_i) en_q = en_i;
          assign clk_o = clk_i && en_q;
        """,
    )


def test_a_gate_stalls_its_flip_flops_saves_their_clock_and_has_its_enable_timed(gated, tmp_path):
    figures, circuit = map_for_speed(Runner(), gated, made_up_library(tmp_path))
    assert (figures["ff"], figures["area"]) == (3, AREAS["NAND2"] + 4 * AREAS["DFF"])
    timing = time_circuit(circuit)
    assert timing.critical_path[-1]["at"] == "setup of u_gate"

    simulator = Simulator(circuit)
    for cycle in range(8):
        simulator["a"], simulator["b"], simulator["d"] = 1, cycle % 4 != 1, cycle
        simulator.settle()
        simulator.tick()
        assert simulator["y"] == (0, 1, 1, 1, 1, 5, 5, 5)[cycle]
    clock_fj = 1000 * estimate_power(circuit, simulator.activity(), timing.slews_ps).clock_pj
    assert clock_fj == pytest.approx((1 + 3 / 4) * (2 * CLOCK_EDGE_FJ + VOLTS**2))


def test_the_other_targets_count_a_gate_or_refuse_it(gated):
    assert map_for_area(Runner(), gated)["area"] == (4 + 16 + 3 * 16) / 4
    with pytest.raises(InputError, match="no gated clocks"):
        map_to_fpga(Runner(), gated, ECP5)
