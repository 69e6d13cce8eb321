"""Places and routes each block on an ECP5, and maps some to an UltraScale+.

Usage: synthesis_fpga.py REPORT.md
"""

import sys
from pathlib import Path

from cbessfm.hardware.synth.route import TARGET_MHZ
from cbessfm.support.files import write_text
from reporting import table
from synthesis_common import shaped, synthesised, tools_of

LOADABLE = {"hardware.loadable_tables": True}
LEAVES = ("framer", "fft", "step0.gvd", "step0.intensity", "step0.mimo.matrix")
LEAVES += ("step0.exponential", "step0.rotation", "deframer")
# A block, then points, steps, subbands, lanes and the other keys.
ECP5_RUNS = [
    *((name, (256, 2, 2, 1, {})) for name in LEAVES),
    *((name, (32, 1, 2, 1, {})) for name in ("ifft", "step0.mimo", "top")),
    ("step0.nlpr", (256, 1, 2, 1, {})),
    ("step0", (64, 1, 2, 1, {})),
    *((name, (64, 1, 2, 4, {})) for name in ("framer", "deframer", "fft", "step0.nlpr")),
    ("top", (64, 0, 1, 2, LOADABLE)),
]
XCUP_RUNS = [
    ("step0.nlpr", (1024, 1, 2, 1, {})),
    ("top", (4096, 0, 1, 1, LOADABLE)),
]

TEMPLATE = """\
# FPGA synthesis

Made by `make report-fpga`, with {tools}. Each row is
`cbessfm synth small --target TARGET --only BLOCK` with the sizes shown, a quarter of each block as
overlap, and the default word lengths. `synth` refuses RTL with a latch, so no row has one.
[The manual](../docs/synthesis.md) explains the columns.

## Lattice ECP5

Placed and routed on the {device}, with a register on every port and placement seed 1.
The lowest Fmax is **{lowest:.1f} MHz**; the aim is {aim} MHz or more.

{ecp5}

## AMD UltraScale+

Mapped by Yosys, and neither placed nor timed.

{xcup}

## Where products and memories went

Of the {multipliers:,} real multipliers in all rows, {soft_multipliers:,} were left in logic.
The rest are in DSP blocks, or fell away in mapping: where a twiddle table has two rows, lane 0
meets only 1 and -j.
Of the {bits:,} bits of memory, {soft_bits:,} ({soft_share:.2%}) were left in
logic: Yosys does that with a table too short to be worth a RAM block. A short delay line goes
into LUT RAM, and one of four words or fewer is registers in the RTL.
"""
COLUMNS = {
    "Multipliers": "multipliers",
    "DSP blocks": "dsp",
    "LUTs": "lut",
    "Flip-flops": "ff",
    "Memory bits": "memory_bits",
    "of them in logic": "memory_bits_in_logic",
    "Block RAMs": "block_ram",
    "LUT RAMs": "lut_ram",
}


def measured(target, runs, columns):
    results, rows = [], []
    for block, shape in runs:
        results.append(synthesised(shaped(*shape), target, block))
        points, steps, _, lanes, values = shape
        label = f"`top`, steps: {steps}" if block == "top" else f"`{block}`"
        if values == LOADABLE:
            label += ", loadable"
        rows.append([label, points, lanes, *(results[-1][key] for key in columns.values())])
    return results, table(["Block", "Points", "Lanes", *columns], rows)


def main(report):
    routed, ecp5 = measured("ecp5", ECP5_RUNS, {"Fmax, MHz": "fmax_mhz"} | COLUMNS)
    mapped, xcup = measured("xcup", XCUP_RUNS, COLUMNS)

    def total(key):
        return sum(figures[key] for figures in routed + mapped)

    lowest = min(figures["fmax_mhz"] for figures in routed)
    text = TEMPLATE.format(
        tools=tools_of(routed[0]),
        device=routed[0]["device"],
        lowest=lowest,
        aim=TARGET_MHZ,
        ecp5=ecp5,
        xcup=xcup,
        multipliers=total("multipliers"),
        soft_multipliers=total("multipliers_in_logic"),
        bits=total("memory_bits"),
        soft_bits=total("memory_bits_in_logic"),
        soft_share=total("memory_bits_in_logic") / total("memory_bits"),
    )
    write_text(report, text)
    return lowest >= TARGET_MHZ and total("multipliers_in_logic") == 0


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1])) else f"a block misses its aim: see {sys.argv[1]}")
