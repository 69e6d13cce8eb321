"""`cbessfm export`"""

import argparse
from pathlib import Path

from cbessfm.cli._common import Outcome, input_paths
from cbessfm.design import Design

HELP = "write a design's SystemVerilog and HLS sources, parameters, tables and file lists"
EXAMPLE = "cbessfm export small -o hardware"
TAKES_CAPTURE = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, required=True)


def run(design: Design, args: argparse.Namespace) -> Outcome:
    from cbessfm.fixed import FixedModel
    from cbessfm.hardware.export import export

    manifest = export(FixedModel(design), args.output, input_paths(args))
    count = len(manifest["files"]) + 1
    return Outcome(
        {"output": args.output, "files": count, "latency_cycles": manifest["latency_cycles"]},
        f"wrote {count} files to {args.output}; its README.md describes them",
    )
