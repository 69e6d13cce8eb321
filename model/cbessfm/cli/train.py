"""Declares the options of `cbessfm train`."""

import argparse
from pathlib import Path

HELP = "train the coefficients and the splitting ratio, and write a design that holds them"
EXAMPLE = "cbessfm train paper capture.npz -o trained.toml"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DESIGN.toml")
    parser.add_argument(
        "--per-step", action="store_true", help="train each step's place and its own taps (JAX)"
    )
    parser.add_argument("--keep-ratio", action="store_true", help="leave dbp.splitting_ratio alone")
    parser.add_argument("--iterations", type=int, metavar="N", help="the most for --per-step")
    parser.add_argument(
        "--judge",
        type=Path,
        metavar="CAPTURE",
        help="judge on this capture, instead of holding out the last fifth",
    )
