import pytest

from cbessfm.design import InputError
from cbessfm.hardware.synth.netlist import Memory
from synth_support import netlist_of


@pytest.mark.parametrize("process", ["always_latch", "always_comb", "always @*"])
def test_a_latch_is_refused_by_name(process):
    with pytest.raises(InputError, match=r"latch.* at held"):
        netlist_of("input logic open, d, output logic held", f"{process} if (open) held = d;")


def test_products_of_two_signals_and_memories_are_counted():
    netlist = netlist_of(
        "input logic clk, input logic [3:0] a, b, output logic [7:0] p, q, r, s",
        """
        logic [7:0] ram[16];
        assign p = a * b;
        assign q = a * a;
        assign r = a * 4'd11;
        always_ff @(posedge clk) begin ram[a] <= p; s <= ram[b]; end
        """,
    )
    assert netlist.multipliers == 2
    assert netlist.memories == (Memory("ram", 16, 8, is_writable=True),)


def test_the_netlist_keeps_the_counter_that_stops_later_names_from_colliding():
    netlist = netlist_of("input logic [3:0] a, output logic [7:0] y", "assign y = a + 1;")
    assert b"\nautoidx " in netlist.rtlil


def test_a_fault_in_the_source_is_reported_with_its_place():
    with pytest.raises(InputError, match=r"Yosys failed while elaborating: m.sv:2.*nowhere"):
        netlist_of("output logic y", "assign y = nowhere;")
