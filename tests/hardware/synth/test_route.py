import pytest

from cbessfm.design import InputError
from cbessfm.hardware.synth.fpga import ECP5, MAPPED, map_to_fpga
from cbessfm.hardware.synth.route import require_fit, route
from cbessfm.hardware.synth.tools import Runner
from synth_support import netlist_of


def test_a_full_device_fits_and_one_block_more_does_not():
    require_fit({"dsp": 156, "block_ram": 208})
    with pytest.raises(InputError, match="157 multiplier blocks of 156 and 209 block RAMs of 208"):
        require_fit({"dsp": 157, "block_ram": 209})


def test_an_estimate_near_the_limit_refuses_nothing():
    require_fit({"dsp": 160}, is_estimate=True)


def test_logic_between_ports_is_timed_and_what_stays_in_logic_is_counted():
    runner = Runner()
    netlist = netlist_of(
        "input logic clk_i, input logic [15:0] a, b, c, output logic [15:0] y, z, "
        "output logic [1:0] r",
        """
        logic [1:0] rom[4];
        initial $readmemh("rom.hex", rom);
        assign r = rom[a[1:0]];
        assign y = 16'(16'(a * b) ^ c) * c;
        assign z = 16'(a[0]) * b;
        """,
        rom="1\n2\n3\n0\n",
    )
    used, folder = map_to_fpga(runner, netlist, ECP5)
    assert (used["dsp"], used["multipliers_in_logic"], used["memory_bits_in_logic"]) == (2, 1, 8)

    timing = route(runner, (folder / MAPPED).read_bytes(), 6, 1)
    first, *_, last = timing["critical_path"]
    assert "port_register" in first["at"] and "port_register" in last["at"]
    assert last["ns"] > 2 * 3.5  # two multipliers in a row, which take nearly 4 ns each
    assert timing["fmax_mhz"] == pytest.approx(1000 / last["ns"], rel=0.02)
