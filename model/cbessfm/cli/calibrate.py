"""`cbessfm calibrate`: fit a design to a capture."""

import argparse
from pathlib import Path

import cbessfm
from cbessfm.cli._common import Outcome, as_named
from cbessfm.design import Design

HELP = "fit the front end, delay, dispersion and nonlinearity to a capture, and choose a receiver"
EXAMPLE = "cbessfm calibrate nominal.toml scope.mat --tx symbols.csv -o fitted.toml"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DESIGN.toml")


def run(design: Design, args: argparse.Namespace) -> Outcome:
    result = cbessfm.calibrate(
        as_named(design, args), args.capture, tx=args.tx_file, output=args.output
    )
    return Outcome.of(result)
