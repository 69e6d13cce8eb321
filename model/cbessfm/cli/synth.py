"""Declares the options of `cbessfm synth`."""

import argparse
import sys
from pathlib import Path

HELP = "synthesise the RTL: FPGA resources, or the area, speed and power of cells"
EXAMPLE = "cbessfm synth small --target ecp5 --only step0.rotation"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--target",
        required=True,
        type=str.lower,
        choices=("xcup", "ecp5", "asic"),
        help="AMD UltraScale+ resources, Lattice ECP5 placed and routed, or standard cells",
    )
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="BLOCK",
        help="one block, such as fft or step0.mimo",
    )
    parser.add_argument(
        "--liberty",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="asic: your cells, which are then timed; may be repeated (default: generic gates)",
    )
    parser.add_argument(
        "--dont-use",
        action="append",
        default=[],
        metavar="PATTERN",
        help="asic: cells to leave out, such as '*xp*'; may be repeated",
    )
    parser.add_argument(
        "--clock-mhz",
        type=float,
        metavar="MHZ",
        help="asic: the clock for the power (default: that of line rate, or Fmax if lower)",
    )
    parser.add_argument("--reference", action="store_true", help="asic: check in OpenSTA too")
    parser.add_argument(
        "--speed-grade", type=int, choices=(6, 7, 8), help="ecp5: 6, the default, is the slowest"
    )
    parser.add_argument("--seed", type=int, help="ecp5: of the placement (default: 1)")
    parser.set_defaults(announce=lambda stage: print(f"cbessfm: {stage}", file=sys.stderr))
