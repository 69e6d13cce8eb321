"""Declares the options of `cbessfm simulate`."""

import argparse
from pathlib import Path

HELP = "simulate the link and write a capture"
EXAMPLE = "cbessfm simulate paper -o capture.npz --symbols 16384 --seed 1"
TAKES_CAPTURE = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="C.npz", type=Path, required=True)
    parser.add_argument(
        "--symbols",
        metavar="N",
        type=int,
        default=16384,
        help="per polarisation; powers of two waste no time (default: %(default)s)",
    )
    parser.add_argument("--seed", metavar="S", type=int, default=0, help="(default: %(default)s)")
