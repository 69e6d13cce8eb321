"""Synthesises the preset `line-rate` for two FPGAs, at one lane.

Usage: synthesis_line_rate.py REPORT.md
"""

import sys
from pathlib import Path

from cbessfm import Design
from cbessfm.hardware.synth.route import TARGET_MHZ
from cbessfm.support.files import write_text
from reporting import table
from synthesis_common import synthesised, tools_of
from synthesis_fpga import COLUMNS

ONE_LANE = {"hardware.lanes": 1, "hardware.pipeline": "fpga"}
ZU48DR = {"dsp": 4272, "lut": 425_000, "block_ram": 2160}  # 38 Mbit, in blocks of 18 kbit

TEMPLATE = """\
# The preset `line-rate` on FPGAs

Made by `make report-fpga-line-rate`, with {tools}.
The design is at full size, at one lane with the fpga pipeline.
[The manual](../docs/synthesis.md) explains the rows.

{figures}

The step is placed and routed on the {device} at **{fmax_mhz:.1f} MHz**, with a register on every
port and placement seed 1. The aim is {aim} MHz.

The whole design is mapped by Yosys, and neither placed nor timed. It takes {dsp:.0%} of a ZU48DR's
DSP blocks, {lut:.0%} of its LUTs and {block_ram:.0%} of its block RAM. LUT RAMs take further LUTs.
"""


def main(report):
    design = Design.load("line-rate", ONE_LANE)
    step, top = synthesised(design, "ecp5", "step1"), synthesised(design, "xcup")
    shares = {part: top[part] / most for part, most in ZU48DR.items()}
    text = TEMPLATE.format(
        tools=tools_of(step),
        figures=table(
            ["", "`step1` on an ECP5", "All 15 steps on an UltraScale+"],
            ([label, step[key], top[key]] for label, key in COLUMNS.items()),
        ),
        device=step["device"],
        fmax_mhz=step["fmax_mhz"],
        aim=TARGET_MHZ,
        **shares,
    )
    write_text(report, text)
    return step["fmax_mhz"] >= TARGET_MHZ and max(shares.values()) <= 1


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1])) else f"the design misses its aim: see {sys.argv[1]}")
