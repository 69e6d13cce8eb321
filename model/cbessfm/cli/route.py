"""Declares the options of `cbessfm route`."""

import argparse
from pathlib import Path

HELP = "write the shortest route between two sites of a GNPy network as a design file"
EXAMPLE = "cbessfm route network.json --from Stockholm --to Malmö -o route.toml"
DESIGN_NAME = None  # it takes none
TAKES_CAPTURE = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK.json", type=Path)
    for flag, name in (("--from", "source"), ("--to", "destination")):
        parser.add_argument(
            flag,
            f"--{name}",
            dest=name,
            metavar="SITE",
            required=True,
            help="a transceiver's uid, or its city",
        )
    parser.add_argument("-o", "--output", metavar="ROUTE.toml", type=Path, required=True)
    parser.add_argument(
        "--equipment",
        metavar="FILE",
        type=Path,
        help="GNPy's equipment library (default: the eqpt_config*.json that fits the network)",
    )
