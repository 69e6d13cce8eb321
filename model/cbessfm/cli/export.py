"""`cbessfm export`"""

import argparse
from pathlib import Path

import cbessfm
from cbessfm.cli._common import Outcome, as_named
from cbessfm.design import Design

HELP = "write a design's SystemVerilog and HLS sources, parameters, tables and file lists"
EXAMPLE = "cbessfm export small -o hardware"
TAKES_CAPTURE = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, required=True)


def run(design: Design, args: argparse.Namespace) -> Outcome:
    return Outcome.of(cbessfm.export(as_named(design, args), args.output))
