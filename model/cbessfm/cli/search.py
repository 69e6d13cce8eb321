"""`cbessfm search`"""

import argparse
from pathlib import Path

import cbessfm
from cbessfm.cli._common import Outcome, as_named
from cbessfm.cli._parallel import add_parallel_arguments, parallel_options
from cbessfm.design import Design

HELP = "find the cheapest word lengths, headroom and rounding inside a penalty budget"
EXAMPLE = "cbessfm search paper --budget-db 0.05 --keep bits.input -o lean.toml"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--budget-db", type=float, required=True, metavar="X", help="the largest SNR penalty"
    )
    parser.add_argument(
        "--keep", action="append", default=[], metavar="KEY", help="a bits key to leave as it is"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="D.toml",
        help="the design found; its plot of penalty against cost goes beside it, as D.png",
    )
    add_parallel_arguments(parser)


def run(design: Design, args: argparse.Namespace) -> Outcome:
    result = cbessfm.search(
        as_named(design, args),
        args.capture,
        tx=args.tx_file,
        budget_db=args.budget_db,
        keep=args.keep,
        output=args.output,
        **parallel_options(args),
    )
    return Outcome.of(result)
