"""`cbessfm vectors`"""

import argparse
import warnings
from pathlib import Path

from cbessfm.cli._common import Outcome, input_paths
from cbessfm.design import Design, InputError, Notice

HELP = "write stimulus and expected output for the top and for each block"
EXAMPLE = "cbessfm vectors small -o vectors"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, required=True)
    parser.add_argument(
        "--pattern",
        action="append",
        default=[],
        metavar="NAME",
        help="directed stimulus instead of a capture: impulse, tone, full-scale, most-negative, "
        "ties, random, gaussian, or all; may be repeated",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the patterns (default: 0)")
    parser.add_argument(
        "--frames",
        type=int,
        default=2,
        metavar="N",
        help="of the capture for each block; the top gets all of it (default: 2)",
    )
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="BLOCK",
        help="an instance or a kind; may be repeated",
    )


def run(design: Design, args: argparse.Namespace) -> Outcome:
    from cbessfm.fixed import FixedModel
    from cbessfm.hardware.manifests import replaceable_manifest
    from cbessfm.hardware.simulation.replay import write_replay
    from cbessfm.hardware.vectors.patterns import PATTERNS
    from cbessfm.hardware.vectors.writing import (
        FORMAT_NAME,
        FORMAT_VERSION,
        unlisted_blocks,
        write_vectors,
    )
    from cbessfm.link import open_capture
    from cbessfm.support.files import whole_folder

    if args.capture and args.pattern:
        raise InputError("vectors come from a capture or from --pattern, not from both")
    asked = [name for text in args.pattern for name in text.split(",")] or ["all"]
    patterns = [name for one in asked for name in (PATTERNS if one == "all" else [one])]
    replaceable_manifest(args.output, FORMAT_NAME, FORMAT_VERSION)
    with whole_folder(args.output, input_paths(args)) as folder:
        if args.capture or (design.preset and not args.pattern):
            was_open = design.capture.convention == "auto"
            design, capture = open_capture(design, args.capture, args.tx_file)
            if was_open and design.capture.convention == "conjugate":
                text = "these vectors need RTL exported with --set capture.convention=conjugate"
                warnings.warn(text, Notice, stacklevel=1)
            model = FixedModel(design)
            codes = model.quantise(capture.rx)
        else:
            model, codes = FixedModel(design), None
        manifest = write_vectors(
            model,
            folder,
            codes,
            patterns=patterns,
            seed=args.seed,
            frames=args.frames,
            only=args.only,
        )
        write_replay(model, folder, manifest)
    samples = {name: e["streams"]["input"]["samples"] for name, e in manifest["blocks"].items()}
    if stale := unlisted_blocks(args.output, manifest):
        more = f" and {len(stale) - 1} more" if len(stale) > 1 else ""
        text = f"{args.output} still holds earlier vectors for {stale[0]}{more}, now unlisted"
        warnings.warn(text, Notice, stacklevel=1)
    source = ", ".join(manifest["patterns"]) or "the capture"
    blocks = f"{len(samples)} blocks" if len(samples) > 1 else next(iter(samples))
    return Outcome(
        {"output": args.output, "source": manifest["source"], "samples": samples},
        f"wrote vectors for {blocks} to {args.output}, from {source}",
    )
