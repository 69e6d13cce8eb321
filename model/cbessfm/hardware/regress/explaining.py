"""Says where a failure arose: when, on which input, and in which block inside the one that failed.

To look inside, the failed scenario runs again in a build with a tap on every inner block.
"""

from collections.abc import Sequence
from dataclasses import replace

from cbessfm.hardware.regress.benches import Benches
from cbessfm.hardware.regress.results import Case
from cbessfm.hardware.regress.taps import Cause, failed_numbers, find_cause, moment, tap_bindings
from cbessfm.hardware.simulation.build import build
from cbessfm.hardware.simulation.rig import BENCH_MODULE, bench_modules, bench_source
from cbessfm.hardware.simulation.tools import BuildError
from cbessfm.hardware.testbench.scoreboard import input_behind
from cbessfm.support.places import source_folder
from cbessfm.support.progress import progress_bar


def explained(benches: Benches, cases: Sequence[Case]) -> list[Case]:
    """Adds the details to each failure. Of a block with parts, the first failure is traced."""
    traced: dict[str, Case] = {}  # by block
    for case in cases:
        is_in_data = "sample" in case.where or case.failure.startswith("hangs")
        if is_in_data and benches.model.blocks[case.block].parts:
            traced.setdefault(case.block, case)
    options, causes = benches.options, {}
    can_tap = options.sim == "verilator" and not benches.rtl.has_foreign_top
    if traced and can_tap and not options.stop_at_first_failure:
        causes = _causes(benches, list(traced.values()))
    results = []
    for case in cases:
        details = [_time_and_input(benches, case)] if case.where else []
        cause, failure = causes.get(case.block, Cause()), case.failure
        if cause.wrong_latency and "sample" in case.where:
            failure = f"{cause.wrong_latency}; {failure}"
        if cause.text and case is traced[case.block]:
            details.append(cause.text)
        results.append(replace(case, failure=failure, details=tuple(details)))
    return results


def _time_and_input(benches: Benches, case: Case) -> str:
    sent = benches.stimuli[case.block].vectors
    vectors = [sent[number][1] for number in failed_numbers(case.where)]
    return moment(case.where["time_ns"], input_behind(vectors, case.where.get("sample")))


def _causes(benches: Benches, failures: Sequence[Case]) -> dict[str, Cause]:
    """Runs these failed tests again with taps, and returns what they show, by block."""
    failed = [benches.stimuli[case.block] for case in failures]
    tap = (source_folder("rtl_tb") / "cbessfm_tap.sv").read_text() + tap_bindings(failed)
    bench = {"tap.sv": tap, "bench.sv": bench_source([stimuli.hookup for stimuli in failed])}
    sources = benches.rtl.sources(BENCH_MODULE, bench_modules() | bench)
    causes = {}
    with progress_bar(None, "looking for the first wrong block", "test") as bar:
        try:
            program = build(sources, cocotb=True, jobs=benches.options.jobs).program
        except BuildError:  # a user's module may lack a port that a tap reads
            cause = Cause("its inner blocks were not compared, as they do not build with taps")
            return {case.block: cause for case in failures}
        for case, stimuli in zip(failures, failed, strict=True):
            process = benches.start_with_taps(program, stimuli.hookup, case.test)
            try:
                process.wait(bar.refresh)
            finally:
                process.stop()
            for event in process.events("failed"):
                causes[case.block] = find_cause(stimuli, event["where"], process.folder / "taps")
    return causes
