"""Declares the options of `cbessfm export`."""

import argparse
from pathlib import Path

HELP = "write a design's SystemVerilog and HLS sources, parameters, tables and file lists"
EXAMPLE = "cbessfm export small -o hardware"
TAKES_CAPTURE = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, required=True)
