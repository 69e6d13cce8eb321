"""Defines `cbessfm.regress` and its result."""

import contextlib
import math
import re
import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbessfm.api.inputs import DesignSource, NamedDesign, Place, input_files, named_design, names
from cbessfm.api.result import Result
from cbessfm.design import Design, InputError
from cbessfm.hardware.regress.results import COVERAGE_CHECK, Results
from cbessfm.support.cores import usable_cores
from cbessfm.support.files import check_output, whole_folder

_FAILURES_SHOWN = 8
_JUNIT, _LCOV, _CASES = "results.xml", "coverage.info", "functional_coverage.csv"
_SECONDS = {"s": 1, "m": 60, "h": 3600}


@dataclass(repr=False)
class RegressResult(Results, Result):
    """The `cases`, with `failures`, `tools`, `seeds` and `log`. A record is a case.

    `coverage` counts lines, and `functional_coverage` counts corner cases.
    """

    junit: Path | None = None
    waves: tuple[Path, ...] = ()

    __repr__ = Result.__repr__

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                "block": case.block,
                "test": case.test,
                "passed": not case.failure,
                "message": case.failure,
                "details": "\n".join(case.details),
                "reproduce": case.reproduce,
                "seconds": case.seconds,
                **case.figures,
            }
            for case in self.cases
        ]

    def fields(self) -> dict[str, Any]:
        return {
            "passed": len(self.cases) - len(self.failures),
            "failed": len(self.failures),
            "junit": self.junit,
            "tools": self.tools,
            "line_coverage_percent": self.coverage.percent(),
            "fresh_builds": self.fresh_builds,
            "waves": self.waves,
            "failures": [
                {
                    "block": case.block,
                    "test": case.test,
                    "message": case.failure,
                    "details": list(case.details),
                    "reproduce": case.reproduce,
                }
                for case in self.failures
            ],
            "seeds": self.seeds,
            "functional_coverage": self.functional_coverage.as_dict(),
            "uncounted_blocks": self.uncounted_blocks,
        }

    def summary(self) -> str:
        failures, percent = self.failures, self.coverage.percent()
        # Failed scenarios add no counts, so after a failure the table would show false misses.
        is_counted = all(case.test == COVERAGE_CHECK for case in failures)
        lines = self._coverage_lines() if is_counted else []
        lines += [f"FAIL {case}" for case in failures[:_FAILURES_SHOWN]]
        if len(failures) > _FAILURES_SHOWN:
            lines.append(f"and {len(failures) - _FAILURES_SHOWN} more")
        lines += [f"waveform: {path}" for path in self.waves]
        if len(self.seeds) > 1:
            lines.append(f"ran the seeds {self.seeds[0]} to {self.seeds[-1]}; the last gave:")
        counts = f"{len(self.cases) - len(failures)} passed, {len(failures)} failed"
        covered = "" if percent is None else f", line coverage {percent:.1f}%"
        if is_counted and (met := self.functional_coverage.percent()) is not None:
            covered += f", functional coverage {math.floor(10 * met) / 10}%"
            if self.uncounted_blocks:
                covered += " of the counted cases only"
        report = f"; see {self.junit}" if self.junit else ""
        return "\n".join([*lines, f"{counts}{covered}; {self.tools['simulator']}{report}"])

    def _coverage_lines(self) -> list[str]:
        if not self.functional_coverage.cases:
            return []
        lines = [str(self.functional_coverage)]
        if self.junit:
            lines.append(
                f"every case, with its count or its reason: {self.junit.with_name(_CASES)}"
            )
        if self.uncounted_blocks:
            lines.append(self.uncounted_note())
        return lines


def regress(
    design: DesignSource,
    *,
    rtl: Place | None = None,
    vectors: Place | None = None,
    only: str | Iterable[str] = (),
    test: str | Iterable[str] = (),
    output: Place | None = None,
    seed: int | None = None,
    sim: str = "verilator",
    waves: bool = False,
    coverage: bool = True,
    any_timing: bool = False,
    hang_cycles: int | None = None,
    jobs: int | None = None,
    strict_coverage: bool = False,
    soak: int | str | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> RegressResult:
    """Simulates the RTL and compares it with the model in every bit. A mismatch is not `ok`.

    Parameters
    ----------
    design : a `Design`, a preset's name or a design file.
    rtl : an exported folder, or modules of your own.
    vectors : a folder of stored vectors to replay.
    only, test : instances or kinds of block, and scenarios; by default all.
    output : a folder for results.xml, the coverage files, the log and any waveforms.
    seed : of stimulus, stalls and power-up state. It is 0 by default, and random in a soak.
    sim : a simulator that cocotb knows.
    coverage : False builds and runs a little faster.
    any_timing : accept another latency and rate.
    hang_cycles : cycles without a beat that count as a hang.
    jobs : processes; by default one for each core.
    strict_coverage : fail if a reachable corner case was missed, or a cast was not counted.
    soak : run one seed after another until one fails: a number of seeds, or a time such as "30m".
    announce : is called as a soak starts, with a line that names its first seed.
    """
    folder = None if output is None else Path(output)
    if folder:
        origin = design.source if isinstance(design, NamedDesign) else design
        remove_earlier_results(folder, input_files(None if isinstance(origin, Design) else origin))
    elif waves:
        raise InputError("waves are written to the folder `output`, so name one")
    source = named_design(design)
    limits = (("seed", seed, 0), ("hang_cycles", hang_cycles, 1), ("jobs", jobs, 1))
    for name, value, least in limits:
        if value is not None and value < least:
            raise InputError(f"`{name}=` must be {least} or more")
    if strict_coverage and vectors is not None:
        raise InputError(
            "`strict_coverage=True` cannot pass with `vectors=`, "
            "because stored vectors are replayed without the resets that the timing cases need"
        )
    soak_seeds, soak_s = _soak_length(soak)
    if seed is None:
        seed = 0 if soak is None else 1 + secrets.randbelow(10**9)
    if soak is not None:
        announce(f"the soak starts at seed {seed}")

    from cbessfm.hardware.regress import regression

    with (
        whole_folder(folder, source.files_read()) if folder else contextlib.nullcontext() as scratch
    ):
        options = regression.Options(
            rtl=None if rtl is None else Path(rtl),
            vectors=None if vectors is None else Path(vectors),
            only=names(only),
            tests=[name.lower() for name in names(test)],
            seed=seed,
            sim=sim.lower(),
            coverage=coverage,
            strict_coverage=strict_coverage,
            soak_seeds=soak_seeds,
            soak_s=soak_s,
            waves=scratch if waves else None,
            any_timing=any_timing,
            hang_cycles=hang_cycles,
            jobs=jobs or usable_cores(),
            design_arguments=source.arguments,
        )
        result = RegressResult(**vars(regression.regress(source.design, options)))
        if folder and scratch:
            result.junit = folder / _JUNIT
            result.waves = tuple(folder / path.name for path in sorted(scratch.iterdir()))
            (scratch / _JUNIT).write_bytes(result.junit_xml().encode())
            (scratch / "simulation.log").write_bytes(result.log.encode())
            (scratch / _CASES).write_bytes(result.functional_coverage.as_csv().encode())
            if result.coverage.percent() is not None:
                (scratch / _LCOV).write_bytes(result.coverage.lcov().encode(errors="replace"))
    return result


def _soak_length(soak: int | str | None) -> tuple[int | None, float | None]:
    """Reads a number of seeds or a time, and returns the seeds and the seconds."""
    if soak is None:
        return None, None
    text = str(soak).strip().lower()
    if text.isdecimal() and int(text) > 0:
        return int(text), None
    if (time := re.fullmatch(r"(\d+\.?\d*) ?([smh])", text)) and float(time[1]) > 0:
        return None, float(time[1]) * _SECONDS[time[2]]
    raise InputError(
        f"`soak=` takes a number of seeds, or a time such as 90s, 30m or 8h, not {soak}"
    )


def remove_earlier_results(folder: Path, inputs: list[Path]) -> None:
    """Removes an earlier run's reports, so that CI cannot find its pass if this run breaks off."""
    check_output(folder, inputs, folder=True)
    for stale in (folder / _JUNIT, folder / _LCOV, folder / _CASES):
        check_output(stale, inputs)
        stale.unlink(missing_ok=True)
