"""Declares the options of `cbessfm sweep`."""

import argparse
from pathlib import Path

from cbessfm.cli._common import add_corners_argument, add_parallel_arguments

HELP = "measure SNR and penalty over the values of any design keys, with plots and a report"
EXAMPLE = "cbessfm sweep paper --vary bits.data=8..16 --vary bits.rounding=floor,even -o out"
TAKES_CAPTURE = True
IF_INTERRUPTED = "finished points are stored; a rerun resumes"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=VALUES",
        help="a list a,b,c or a range: 8..16, 0..5:0.5 in steps, 256..4096:x2 in factors",
    )
    parser.add_argument(
        "--each", action="store_true", help="vary one key at a time, not every combination"
    )
    parser.add_argument(
        "--model",
        type=str.lower,
        choices=("fixed", "golden"),
        default="fixed",
        help="golden leaves out the bit-true model, which some methods lack (default: fixed)",
    )
    parser.add_argument(
        "--simulate",
        type=int,
        metavar="SYMBOLS",
        help="simulate each point's link; otherwise the capture stays the same",
    )
    parser.add_argument("--seed", type=int, metavar="S", help="of --simulate (default: 0)")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="for the table and report"
    )
    add_corners_argument(parser)
    add_parallel_arguments(parser)
