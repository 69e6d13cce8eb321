"""Declares the options of `cbessfm configure`."""

import argparse
from pathlib import Path

HELP = "write the load image and the design of a loadable chip on a route, without a capture"
EXAMPLE = "cbessfm configure chip.toml route.toml -o configured"
DESIGN_NAME = "CHIP"
TAKES_CAPTURE = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "route", metavar="ROUTE", help="a design, of which [link], [signal] and [capture] count"
    )
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, required=True)
    parser.add_argument(
        "--steps",
        metavar="N",
        type=int,
        help="the steps to use (default: one a span, and more where the dispersion needs them)",
    )
