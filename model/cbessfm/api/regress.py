"""`cbessfm.regress`"""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbessfm.api.inputs import DesignSource, NamedDesign, Place, input_files, named_design, names
from cbessfm.api.result import Result
from cbessfm.design import Design, InputError
from cbessfm.hardware.regress.results import Results
from cbessfm.support.cores import usable_cores
from cbessfm.support.files import check_output, whole_folder

_FAILURES_SHOWN = 8
_JUNIT, _LCOV = "results.xml", "coverage.info"


@dataclass(repr=False)
class RegressResult(Results, Result):
    """The `cases`, with `failures`, `coverage`, `tools` and `log`. A record is a case."""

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
                {"block": c.block, "test": c.test, "message": c.failure, "reproduce": c.reproduce}
                for c in self.failures
            ],
        }

    def summary(self) -> str:
        failures, percent = self.failures, self.coverage.percent()
        lines = [f"FAIL {case}" for case in failures[:_FAILURES_SHOWN]]
        if len(failures) > _FAILURES_SHOWN:
            lines.append(f"and {len(failures) - _FAILURES_SHOWN} more")
        lines += [f"waveform: {path}" for path in self.waves]
        counts = f"{len(self.cases) - len(failures)} passed, {len(failures)} failed"
        covered = "" if percent is None else f", line coverage {percent:.1f}%"
        report = f"; see {self.junit}" if self.junit else ""
        return "\n".join([*lines, f"{counts}{covered}; {self.tools['simulator']}{report}"])


def regress(
    design: DesignSource,
    *,
    rtl: Place | None = None,
    vectors: Place | None = None,
    only: str | Iterable[str] = (),
    test: str | Iterable[str] = (),
    output: Place | None = None,
    seed: int = 0,
    sim: str = "verilator",
    waves: bool = False,
    coverage: bool = True,
    any_timing: bool = False,
    hang_cycles: int | None = None,
    jobs: int | None = None,
) -> RegressResult:
    """Simulate the RTL and compare it with the model in every bit. A mismatch is not `ok`.

    Parameters
    ----------
    design : a `Design`, a preset's name or a design file.
    rtl : an exported folder, or modules of your own.
    vectors : a folder of stored vectors to replay.
    only, test : instances or kinds of block, and scenarios; by default all.
    output : a folder for results.xml, coverage.info, the log and, with `waves`, the waveforms.
    seed : of stimulus, stalls and power-up state.
    sim : a simulator that cocotb knows.
    coverage : False builds and runs a little faster.
    any_timing : accept another latency and rate.
    hang_cycles : cycles without a beat that count as a hang.
    jobs : processes; by default one for each core.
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

    from cbessfm.hardware.regress import regression

    with (
        whole_folder(folder, source.files_read()) if folder else contextlib.nullcontext() as scratch
    ):
        options = regression.Options(
            rtl=None if rtl is None else Path(rtl),
            vectors=None if vectors is None else Path(vectors),
            only=names(only),
            tests=names(test),
            seed=seed,
            sim=sim,
            coverage=coverage,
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
            if result.coverage.percent() is not None:
                (scratch / _LCOV).write_bytes(result.coverage.lcov().encode(errors="replace"))
    return result


def remove_earlier_results(folder: Path, inputs: list[Path]) -> None:
    """If a run breaks off, no CI server may find an earlier one's pass."""
    check_output(folder, inputs, folder=True)
    for stale in (folder / _JUNIT, folder / _LCOV):
        check_output(stale, inputs)
        stale.unlink(missing_ok=True)
