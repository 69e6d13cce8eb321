"""`cbessfm regress`"""

import argparse
from pathlib import Path

from cbessfm.cli._common import Outcome, input_paths
from cbessfm.design import Design, InputError
from cbessfm.support.files import check_output, whole_folder

HELP = "run the cocotb benches in Verilator and compare the RTL with the model in every bit"
EXAMPLE = "cbessfm regress small --only gvd"
TAKES_CAPTURE = False

_FAILURES_SHOWN = 8
_JUNIT, _LCOV = "results.xml", "coverage.info"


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
        help="for results.xml, coverage.info, the log and waveforms (default: %(default)s)",
    )
    add("--seed", type=int, default=0, help="of stimulus, stalls and power-up state (default: 0)")
    add("--sim", metavar="NAME", default="verilator", help="another simulator that cocotb knows")
    add("--waves", action="store_true", help="write a VCD file")
    add("--no-coverage", action="store_true", help="build and run a little faster")
    add("--any-timing", action="store_true", help="accept another latency and rate")
    add("--hang-cycles", type=int, metavar="N", help="cycles without a beat that count as a hang")
    add("-j", "--jobs", type=int, metavar="N", help="processes (default: one a core)")


def before_design(args: argparse.Namespace) -> None:
    """If this run breaks off, no CI server may find an earlier one's pass."""
    check_output(args.output, input_paths(args), folder=True)
    for stale in (args.output / _JUNIT, args.output / _LCOV):
        check_output(stale, input_paths(args))
        stale.unlink(missing_ok=True)


def run(design: Design, args: argparse.Namespace) -> Outcome:
    from cbessfm.hardware.regress.regression import Options, regress
    from cbessfm.support.cores import usable_cores

    junit = args.output / _JUNIT
    for name, least in (("seed", 0), ("hang_cycles", 1), ("jobs", 1)):
        if getattr(args, name) is not None and getattr(args, name) < least:
            raise InputError(f"--{name.replace('_', '-')} must be {least} or more")
    with whole_folder(args.output, input_paths(args)) as folder:
        options = Options(
            rtl=args.rtl,
            vectors=args.vectors,
            only=args.only,
            tests=args.test,
            seed=args.seed,
            sim=args.sim,
            coverage=not args.no_coverage,
            waves=folder if args.waves else None,
            any_timing=args.any_timing,
            hang_cycles=args.hang_cycles,
            jobs=args.jobs or usable_cores(),
            design_arguments=[args.design, *(w for value in args.set for w in ("--set", value))],
        )
        results = regress(design, options)
        waves = [args.output / path.name for path in sorted(folder.iterdir())]
        (folder / _JUNIT).write_bytes(results.junit_xml().encode())
        (folder / "simulation.log").write_bytes(results.log.encode())
        if (percent := results.coverage.percent()) is not None:
            (folder / _LCOV).write_bytes(results.coverage.lcov().encode(errors="replace"))

    failures = results.failures
    passed = len(results.cases) - len(failures)
    lines = [f"FAIL {case}" for case in failures[:_FAILURES_SHOWN]]
    if len(failures) > _FAILURES_SHOWN:
        lines.append(f"and {len(failures) - _FAILURES_SHOWN} more")
    lines += [f"waveform: {path}" for path in waves]
    covered = "" if percent is None else f", line coverage {percent:.1f}%"
    simulator = results.tools["simulator"]
    lines.append(f"{passed} passed, {len(failures)} failed{covered}; {simulator}; see {junit}")
    fields = {
        "passed": passed,
        "failed": len(failures),
        "junit": junit,
        "tools": results.tools,
        "line_coverage_percent": percent,
        "fresh_builds": results.fresh_builds,
        "waves": waves,
        "failures": [
            {"block": c.block, "test": c.test, "message": c.failure, "reproduce": c.reproduce}
            for c in failures
        ],
    }
    return Outcome(fields, "\n".join(lines), results.ok)
