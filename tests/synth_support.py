"""Elaborates a few lines of SystemVerilog, for the tests of the synthesis drivers."""

from cbessfm.hardware.synth.netlist import Sources, elaborate
from cbessfm.hardware.synth.tools import Runner


def netlist_of(ports, body, runner=None, **tables):
    files = {f"{name}.hex": text.encode() for name, text in tables.items()}
    files["m.sv"] = f"module m({ports});\n{body}\nendmodule\n".encode()
    return elaborate(runner or Runner(), Sources("m", ["m.sv"], files))
