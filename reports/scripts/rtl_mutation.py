"""Plants each fault of rtl_mutants.toml in turn and runs the benches.

Usage: rtl_mutation.py REPORT [MODULE]...
"""

import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

from cbessfm import FixedModel
from cbessfm.hardware.regress.regression import Options, regress
from cbessfm.hardware.regress.results import Results
from cbessfm.hardware.rtl.sources import write_rtl
from cbessfm.support.cores import usable_cores
from cbessfm.support.places import source_folder
from hardware_matrix import matrix_design
from reporting import Stopwatch, describe_machine, finish_simulated, table


@dataclass(frozen=True)
class Mutant:
    module: str
    fault: str
    old: str
    new: str
    design: str
    block: str

    @property
    def file(self) -> str:
        return f"cbessfm_{self.module}.sv"


def read_mutants() -> list[Mutant]:
    """Refuses a list that no longer fits the RTL."""
    rows = tomllib.loads(Path(__file__).with_name("rtl_mutants.toml").read_text())["mutants"]
    mutants = [Mutant(*row) for row in rows]
    texts = {path.name: path.read_text() for path in source_folder("rtl").glob("*.sv")}
    problems = [f"{file} has no mutant" for file in texts.keys() - {m.file for m in mutants}]
    problems += [
        f"{m.file} must hold {m.old!r} once, on one line"
        for m in mutants
        if texts.get(m.file, "").count(m.old) != 1 or "\n" in m.old + m.new
    ]
    if problems:
        sys.exit("rtl_mutants.toml is out of date:\n" + "\n".join(problems))
    return mutants


def run(design_name: str, block: str, mutant: Mutant | None) -> Results:
    design = matrix_design(design_name)
    with tempfile.TemporaryDirectory() as scratch:
        write_rtl(FixedModel(design), Path(scratch))
        if mutant:
            path = Path(scratch, mutant.file)
            path.write_text(path.read_text().replace(mutant.old, mutant.new))
        options = Options(rtl=Path(scratch), only=[block], coverage=False, jobs=usable_cores())
        return regress(design, options)


def judge(mutant: Mutant) -> tuple[bool, str]:
    """Caught only if a scenario ran on it and objected."""
    results = run(mutant.design, mutant.block, mutant)
    if any(case.test == "build" for case in results.failures):
        return False, "DOES NOT COMPILE"
    tests = [
        case.test
        for case in results.failures
        if case.block != "tables" and "did not run" not in case.failure
    ]
    more = f" and {len(tests) - 1} more" if len(tests) > 1 else ""
    return bool(tests), f"`{tests[0]}`{more}" if tests else "SURVIVED"


def main(report: str, *modules: str) -> None:
    watch = Stopwatch()
    mutants = [mutant for mutant in read_mutants() if not modules or mutant.module in modules]
    for design, block in dict.fromkeys((mutant.design, mutant.block) for mutant in mutants):
        if not (results := run(design, block, None)).ok:
            sys.exit(f"without any fault: {results.failures[0]}")
    rows, caught = [], 0
    for mutant in mutants:
        is_caught, by = judge(mutant)
        caught += is_caught
        rows.append((mutant.module, mutant.fault, f"{mutant.design}, {mutant.block}", by))
        print(*rows[-1], sep=": ", file=sys.stderr, flush=True)
    finish_simulated(
        report,
        [
            "# Mutation run",
            f"Made by `make report-rtl-mutation` in {watch.cpu_s:.0f} CPU seconds on "
            f"{describe_machine()}.",
            f"**{caught} of {len(mutants)} one-line faults were caught**, in "
            f"{len({m.module for m in mutants})} files of `rtl/`. They were chosen, not drawn at\n"
            "random, and are listed in `reports/scripts/rtl_mutants.toml`. Each meets the ordinary "
            "bench of one block\nin one design of the test matrix, which passes without it. One "
            "that does not compile is not caught.",
            table(("module", "fault", "design, block", "caught by"), rows),
        ],
        caught == len(mutants),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
