"""Trains and searches the preset `line-rate`.

Usage: line_rate_preset.py CAPTURE PRESET.toml
"""

import sys
import textwrap
import tomllib
from pathlib import Path

import tomli_w

from cbessfm import Design, link
from cbessfm.explore.executor import Executor
from cbessfm.explore.search import search
from cbessfm.support.files import write_text
from cbessfm.training.fitting import train

BUDGET_DB = 0.055
START = {
    "dbp.framing": "step",
    "dbp.subbands": 1,
    "dbp.block": 1024,
    "dbp.overlap": 128,
    "dbp.side_taps": 16,  # trained taps use a longer tail than "auto" gives
    "bits.small_angle_rad": 0.125,
    "hardware.lanes": 128,
    "hardware.pipeline": "asic",
}
HEADER = f"""\
# The paper's link at line rate: short frames in every step, at 128 lanes.
# `make line-rate-preset` trains each step and searches the word lengths, within {BUDGET_DB} dB.
version = 1
"""
# The other sections stay open, so that the preset takes any capture of this link.
SECTIONS = ("link", "signal", "dbp", "bits", "hardware", "coefficients")


def section_text(name, values):
    """Write a section of TOML with its lists wrapped, as tomli-w gives every tap its own line."""
    lines = [f"[{name}]"]
    for key, value in values.items():
        text = tomli_w.dumps({key: value}).strip()
        if key == "taps":
            rows = (textwrap.fill(f"{row},", 100, subsequent_indent="  ") for row in value)
            text = "taps = [\n" + textwrap.indent("\n".join(rows), "  ") + "\n]"
        elif isinstance(value, list) and key != "trained_for":
            text = textwrap.fill(f"{key} = {value}", 100, subsequent_indent="  ")
        lines.append(text.replace("[step.", "[bits.step."))
    return "\n".join(lines) + "\n"


def write_preset(path, design, header, sections):
    tree = tomllib.loads(design.to_toml())
    write_text(path, "\n".join([header, *(section_text(name, tree[name]) for name in sections)]))
    written = Design.load(path)
    assert all(getattr(written, name) == getattr(design, name) for name in sections)


def main(capture_path, preset):
    raw = link.read_capture(Design.load("paper"), capture_path)
    trained = train(*link.prepare(Design.load("paper", START), raw), per_step=True)
    with Executor() as executor:
        best = search(trained, raw, BUDGET_DB, executor).best.design
    write_preset(preset, best, HEADER, SECTIONS)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
