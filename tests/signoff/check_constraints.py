"""OpenSTA reads an export's SDC file, and finds all of a mapped top constrained by it."""

import re

from cbessfm import FixedModel
from cbessfm.hardware.rtl.constraints import constraints_text
from cbessfm.hardware.synth.synthesis import block_sources
from cbessfm.hardware.synth.tools import LOG, Runner, opensta
from hardware_matrix import ASIC, matrix_design
from signoff.check_cells import OSU018

# This library has no integrated clock gate. An AND passes the clock on in the same way.
GATE = b"""module cbessfm_clock_gate (input logic clk_i, en_i, output logic clk_o);
  AND2X2 gate (.A(clk_i), .B(en_i), .Y(clk_o));
endmodule"""


def test_every_register_is_clocked_and_every_port_has_a_delay():
    design = matrix_design("no-steps-no-overlap", ASIC | {"bits.all": 4})
    sources, library = block_sources(FixedModel(design), "top"), {"cells.lib": OSU018.read_bytes()}
    script = [
        "read_liberty -lib cells.lib",
        sources.read_with("--ignore-assertions --ignore-initial"),
        "synth -flatten -noabc; dfflibmap -liberty cells.lib; abc -liberty cells.lib",
        "splitnets; opt_clean -purge; write_verilog -noattr -noexpr -simple-lhs top.v",
    ]
    files, runner = {**sources.files, **library, "cbessfm_clock_gate.sv": GATE}, Runner()
    netlist = (runner.yosys("mapping", script, files, "top.v") / "top.v").read_bytes()

    commands = """read_liberty cells.lib; read_verilog top.v; link_design cbessfm_top
      read_sdc cbessfm.sdc
      check_setup -no_clock -no_input_delay -no_output_delay -multiple_clock
      puts "period [get_property [get_clocks clk] period]"
      report_worst_slack\n"""
    files = library | {"top.v": netlist.replace(b" signed ", b" "), "script.tcl": commands.encode()}
    files["cbessfm.sdc"] = constraints_text(design).encode()
    arguments = ["-no_init", "-no_splash", "-exit", "script.tcl"]
    log = (runner.run("checking in OpenSTA", opensta(), arguments, files) / LOG).read_text()
    assert not re.search("^(Error|Warning)", log, re.MULTILINE), log
    assert "period 1.0707" in log
    assert re.search(r"worst slack -?\d", log)
