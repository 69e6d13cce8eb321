"""Declares the options of `cbessfm regress`."""

import argparse
import sys
from pathlib import Path

from cbessfm.api.inputs import input_files

HELP = "run the cocotb benches in Verilator and compare the RTL with the model in every bit"
EXAMPLE = "cbessfm regress small --only gvd"
TAKES_CAPTURE = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--rtl", metavar="DIR", type=Path, help="an exported rtl/, or modules of your own")
    add("--vectors", metavar="DIR", type=Path, help="replay stored vectors")
    add("--only", action="append", default=[], metavar="BLOCK", help="an instance or a kind")
    add("--test", action="append", default=[], metavar="NAME", help="only this scenario")
    add(
        "-o",
        "--output",
        metavar="DIR",
        type=Path,
        default=Path("regress-results"),
        help="for results.xml, the coverage files, the log and waveforms (default: %(default)s)",
    )
    add("--seed", type=int, help="of stimulus, stalls and power-up state (default: 0)")
    add("--soak", metavar="N|TIME", help="run fresh seeds: so many, or for a time such as 30m")
    add("--strict-coverage", action="store_true", help="fail on missed or uncounted corner cases")
    add("--sim", metavar="NAME", default="verilator", help="another simulator that cocotb knows")
    add("--waves", action="store_true", help="write a VCD file")
    add("--no-coverage", dest="coverage", action="store_false", help="count no lines, for speed")
    add("--any-timing", action="store_true", help="accept another latency and rate")
    add("--hang-cycles", type=int, metavar="N", help="cycles without a beat that count as a hang")
    add("-j", "--jobs", type=int, metavar="N", help="processes (default: one a core)")
    parser.set_defaults(announce=lambda line: print(f"cbessfm: {line}", file=sys.stderr))


def before_design(args: argparse.Namespace) -> None:
    from cbessfm.api.regress import remove_earlier_results

    remove_earlier_results(args.output, input_files(args.design))
