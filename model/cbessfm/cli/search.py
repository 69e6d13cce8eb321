"""Declares the options of `cbessfm search`."""

import argparse
from pathlib import Path

from cbessfm.cli._common import add_corners_argument, add_parallel_arguments

HELP = "find the cheapest word lengths, headroom and rounding inside a penalty budget"
EXAMPLE = "cbessfm search paper --budget-db 0.05 --keep bits.input -o lean.toml"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--budget-db", type=float, required=True, metavar="X", help="the largest SNR penalty"
    )
    parser.add_argument(
        "--keep", action="append", default=[], metavar="KEY", help="a bits key to leave as it is"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="D.toml",
        help="the design found; its plot of penalty against cost goes beside it, as D.png",
    )
    add_corners_argument(parser)
    add_parallel_arguments(parser)
