"""Has OpenSTA, the reference, judge a circuit from the user's own Liberty files."""

import re

from cbessfm.hardware.synth.circuit import Circuit
from cbessfm.hardware.synth.library import Library
from cbessfm.hardware.synth.netlist import CLOCK, MODULE
from cbessfm.hardware.synth.timing import clock_slew_ps
from cbessfm.hardware.synth.tools import LOG, Runner, ToolError, opensta

_PERIOD_PS = 1000  # any will do: the slack gives the shortest


def reference_period_ps(runner: Runner, circuit: Circuit, library: Library) -> float:
    """The shortest clock period. The log has the critical path."""
    commands = ["report_checks -digits 3", "report_worst_slack -digits 3"]
    (slack,) = _ask(runner, circuit, library, commands, r"^worst slack (-?[\d.]+)")
    return _PERIOD_PS - slack


def _ask(
    runner: Runner, circuit: Circuit, library: Library, commands: list[str], answer: str
) -> list[float]:
    files = {f"cells{number}.lib": text for number, text in enumerate(library.files)}
    script = [
        *(f"read_liberty {name}" for name in files),
        "read_verilog circuit.v",
        f"link_design {MODULE}",
        "set_cmd_units -time ps",
        f"create_clock -name clock -period {_PERIOD_PS} {CLOCK}",
        f"set_clock_transition {clock_slew_ps(library.flip_flop)} clock",
        *commands,
    ]
    files["circuit.v"] = circuit.verilog(MODULE).encode()
    files["script.tcl"] = "\n".join([*script, ""]).encode()
    arguments = ["-no_init", "-no_splash", "-exit", "script.tcl"]
    folder = runner.run("checking in OpenSTA", opensta(), arguments, files)
    log = (folder / LOG).read_text(encoding="utf-8", errors="replace")
    # It ends with status 0 whatever happens, and times what it could link.
    fault = re.search(r"^Error.*|^Warning.*black box.*", log, re.MULTILINE)
    if fault or not (found := re.search(answer, log, re.MULTILINE)):
        cause = fault[0] if fault else "it gave no figure"
        raise ToolError(f"OpenSTA failed: {cause} (log: {folder / LOG})", log)
    return [float(number) for number in found.groups()]
