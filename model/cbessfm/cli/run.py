"""Declares the options of `cbessfm run`."""

import argparse
from pathlib import Path

from cbessfm.cli._common import add_corners_argument

HELP = "backpropagate a capture with one model and report its SNR"
EXAMPLE = "cbessfm run paper --model fixed --set bits.data=12 -o out.npz"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        type=str.lower,
        choices=("golden", "fixed", "hls", "rtl"),
        default="fixed",
        help="hls and rtl are simulated and compared with fixed in every bit (default: fixed)",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.npz", help="write `samples` and `symbols`"
    )
    parser.add_argument(
        "--noise-budget",
        action="store_true",
        help="list each quantiser's format, range, saturations and share of the penalty",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw that noise budget")
    add_corners_argument(parser)
