"""Makes and synthesises the designs of the synthesis reports."""

import sys
import warnings

from cbessfm import Design, Notice
from cbessfm.hardware.synth.synthesis import synthesise


def shaped(block, steps, subbands, lanes, values):
    """Load the `small` preset in another shape, with a quarter of each block as overlap."""
    shape = {
        "dbp.block": block,
        "dbp.overlap": block // 4,
        "dbp.steps": steps,
        "dbp.subbands": subbands,
        "hardware.lanes": lanes,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # a short overlap costs SNR, which is not measured
        return Design.load("small", shape | values)


def announcer(label):
    return lambda stage: print(f"{label}: {stage}", file=sys.stderr, flush=True)


def synthesised(design, target, block="top", **options):
    label = f"{block}, {design.dbp.block} points, {design.hardware.lanes} lanes, {target}"
    return synthesise(design, target, block, announce=announcer(label), **options)


def tools_of(figures):
    return " and ".join(f"{name} {version}" for name, version in figures["tools"].items())
