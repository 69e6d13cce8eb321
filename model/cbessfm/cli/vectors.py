"""Declares the options of `cbessfm vectors`."""

import argparse
from pathlib import Path

HELP = "write stimulus and expected output for the top and for each block"
EXAMPLE = "cbessfm vectors small -o vectors"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, required=True)
    parser.add_argument(
        "--pattern",
        action="append",
        default=[],
        metavar="NAME",
        help="directed stimulus instead of a capture: impulse, tone, full-scale, most-negative, "
        "ties, random, gaussian, all of these, or corners; may be repeated",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the patterns (default: 0)")
    parser.add_argument(
        "--frames",
        type=int,
        default=2,
        metavar="N",
        help="of the capture for each block; the top gets all of it (default: 2)",
    )
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="BLOCK",
        help="an instance or a kind; may be repeated",
    )
