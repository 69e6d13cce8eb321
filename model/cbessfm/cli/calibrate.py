"""Declares the options of `cbessfm calibrate`."""

import argparse
from pathlib import Path

HELP = "fit the front end, delay, dispersion and nonlinearity to a capture, and choose a receiver"
EXAMPLE = "cbessfm calibrate nominal.toml scope.mat --tx symbols.csv -o fitted.toml"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DESIGN.toml")
