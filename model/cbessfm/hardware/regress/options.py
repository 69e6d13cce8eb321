"""The choices of a regression, and the command line that repeats one of its failures."""

import json
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cbessfm.design import Design
from cbessfm.fixed import Block
from cbessfm.hardware.regress.results import COVERAGE_CHECK


@dataclass(frozen=True)
class Options:
    """The choices of `cbessfm regress`; docs/verification.md explains them."""

    rtl: Path | None = None
    vectors: Path | None = None
    only: Sequence[str] = ()
    tests: Sequence[str] = ()
    seed: int = 0
    coverage: bool = True  # of lines
    strict_coverage: bool = False  # a missed corner case is a failure
    soak_seeds: int | None = None  # run this many seeds, from `seed` on
    soak_s: float | None = None  # or start new seeds for this long
    waves: Path | None = None  # the folder for them
    any_timing: bool = False
    hang_cycles: int | None = None
    jobs: int = 1
    stuck_cpu_s: float = 120.0
    stop_at_first_failure: bool = False  # in each process, and without looking for its cause
    lanes: int | None = None  # for a transform with several frames in a beat
    design_arguments: Sequence[str] = ()  # how a command line names the design
    sim: str = "verilator"  # or another name that cocotb's runner knows


def command_to_repeat(design: Design, options: Options, block: Block, test: str) -> str:
    """Writes the command that runs just this test of this block, with a waveform."""
    words = ["cbessfm", "regress", *(options.design_arguments or _design_arguments(design))]
    # `--only fft` would mean every block of that kind.
    is_named_as_its_kind = block.name == block.kind and not block.parts
    for flag, value in (
        ("--rtl", options.rtl),
        ("--vectors", options.vectors),
        ("--hang-cycles", options.hang_cycles),
        ("--seed", options.seed),
        ("--sim", options.sim != "verilator" and options.sim),
        ("--only", f"top.{block.name}" if is_named_as_its_kind else block.name),
        ("--test", "" if test in ("bench", "simulator", COVERAGE_CHECK) else test),
    ):
        if value:
            words += [flag, str(value)]
    if options.any_timing:
        words.append("--any-timing")
    if test == COVERAGE_CHECK:
        words += [word for name in options.tests for word in ("--test", name)]
        return shlex.join([*words, "--strict-coverage"])
    return shlex.join([*words, "--waves"])


def _design_arguments(design: Design) -> list[str]:
    preset = design.preset or "paper"
    given, words = Design.load(preset).values(), [preset]
    for key, value in design.values().items():
        if value != given.get(key) or key in ("dbp.block", "dbp.overlap"):
            words += ["--set", f"{key}={json.dumps(value, separators=(',', ':'))}"]
    return words
