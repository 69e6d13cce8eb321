"""`cbessfm simulate`: make a capture of the design's link."""

import argparse
import json
import warnings
from pathlib import Path

from cbessfm.cli._common import Outcome, input_paths
from cbessfm.design import Design, InputError, Notice
from cbessfm.support.files import check_output

HELP = "simulate the link and write a capture"
EXAMPLE = "cbessfm simulate paper -o capture.npz --symbols 16384 --seed 1"
TAKES_CAPTURE = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="C.npz", type=Path, required=True)
    parser.add_argument(
        "--symbols",
        metavar="N",
        type=int,
        default=16384,
        help="per polarisation; powers of two waste no time (default: %(default)s)",
    )
    parser.add_argument("--seed", metavar="S", type=int, default=0, help="(default: %(default)s)")


def run(design: Design, args: argparse.Namespace) -> Outcome:
    check_output(args.output, input_paths(args))
    if args.output.suffix.lower() != ".npz":
        raise InputError(f"captures are written as .npz, so {args.output} needs that suffix")

    from cbessfm.link import simulate, write_capture
    from cbessfm.simulator.simulating import steps_per_span

    raw = simulate(design, args.symbols, args.seed)
    write_capture(args.output, raw)
    if raw.is_pristine and (changes := design.capture.without_alignment()):
        options = " ".join(f"--set {name}={json.dumps(value)}" for name, value in changes.items())
        message = f"a simulated capture is aligned already, so read it with {options}"
        warnings.warn(message, Notice, stacklevel=2)
    fields = {
        "output": args.output,
        "symbols": args.symbols,
        "samples": raw.rx.shape[1],
        "seed": args.seed,
        "steps": sum(steps_per_span(design)),
    }
    return Outcome(
        fields, "wrote {output}: {symbols} symbols in {samples} samples".format(**fields)
    )
