"""Runs the cocotb benches on the RTL in Verilator and compares it with the model."""

import contextlib
import dataclasses
import importlib.metadata
import json
import re
import shlex
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbessfm.design import Design, InputError, Notice
from cbessfm.fixed import FixedModel
from cbessfm.hardware.regress.bench_process import BenchProcess, verilator_command
from cbessfm.hardware.regress.other_simulators import check_simulator, runner_command
from cbessfm.hardware.regress.results import Case, Results
from cbessfm.hardware.regress.selection import choose_blocks, left_out
from cbessfm.hardware.regress.stimuli import as_stimulus, make_stimuli
from cbessfm.hardware.regress.stimulus_file import write_stimuli
from cbessfm.hardware.regress.tables import check_tables
from cbessfm.hardware.rtl.harness import block_tables
from cbessfm.hardware.simulation.build import Sources, build
from cbessfm.hardware.simulation.folder import SourceFile
from cbessfm.hardware.simulation.rig import (
    BENCH_MODULE,
    TOP_MODULE,
    WITNESS_MARK,
    Hookup,
    bench_source,
    rig_name,
)
from cbessfm.hardware.simulation.sources import Rtl
from cbessfm.hardware.simulation.tools import BuildError, find_verilator
from cbessfm.hardware.testbench.scoreboard import Scoreboard
from cbessfm.hardware.vectors.stored import StoredVectors
from cbessfm.support.extras import require_extra
from cbessfm.support.places import source_folder
from cbessfm.support.progress import progress_bar

_BLOCKS_PER_BUILD = 32
_RUNS_PER_BENCH = 16  # about how often a bench fills and drains its block


@dataclass(frozen=True)
class Options:
    """The choices of `cbessfm regress`; docs/verification.md explains them."""

    rtl: Path | None = None
    vectors: Path | None = None
    only: Sequence[str] = ()
    tests: Sequence[str] = ()
    seed: int = 0
    coverage: bool = True
    waves: Path | None = None  # the folder for them
    any_timing: bool = False
    hang_cycles: int | None = None
    jobs: int = 1
    stuck_cpu_s: float = 120.0
    lanes: int | None = None  # for a transform with several frames in a beat
    design_arguments: Sequence[str] = ()  # how a command line names the design
    sim: str = "verilator"  # or another name that cocotb's runner knows


def regress(design: Design, options: Options) -> Results:
    """Runs the benches. A failure is a case in the results; only bad input raises."""
    for module in ("cocotb", "cocotbext"):
        require_extra(module, "rtl")
    stored = None if options.vectors is None else StoredVectors.open(options.vectors)
    model = FixedModel(stored.adopt(design) if stored else design, threads=options.jobs)
    with tempfile.TemporaryDirectory(prefix="cbessfm-") as scratch:
        results = _Regression(model, options, stored, Path(scratch)).run()
    results.cases = [
        dataclasses.replace(case, reproduce=_reproduce(design, options, case))
        if case.failure and case.block in model.blocks
        else case
        for case in results.cases
    ]
    return results


class _Regression:
    def __init__(
        self, model: FixedModel, options: Options, stored: StoredVectors | None, scratch: Path
    ) -> None:
        self.model, self.options, self.stored, self.scratch = model, options, stored, scratch
        self.is_verilator = options.sim == "verilator"
        if not self.is_verilator:
            check_simulator(options.sim)
        simulator = str(find_verilator()) if self.is_verilator else options.sim
        tools = {"simulator": simulator, "cocotb": importlib.metadata.version("cocotb")}
        self.results = Results(tools=tools)
        self.rtl = Rtl(model, scratch, options.rtl, options.sim)
        self.offered: set[str] = set()
        self.witnessed: set[str] = set()
        self.compiled: set[SourceFile] = set()
        # The shipped modules that the user's stand in for.
        self._replaced = set() if self.rtl.is_export else self.rtl.own.keys() & self.rtl.shipped

    def run(self) -> Results:
        hookups = choose_blocks(
            self.model, self.rtl, self.options.only, self.stored, self.options.lanes
        )
        for hookup in hookups:
            self._write_stimuli(hookup)
        if self.stored and (differences := self.stored.differences(self.model.design)):
            warnings.warn(f"the vectors were made with {differences}", Notice, stacklevel=3)
        if self.options.rtl:
            tables = [file for h in hookups for file in block_tables(self.model, h.name)]
            tables += [path.name for path in self.rtl.generated.glob("load_image.txt")]
            self.results.cases += check_tables(self.rtl, tables)
        for start in range(0, len(hookups), _BLOCKS_PER_BUILD):
            self._build_and_run(hookups[start : start + _BLOCKS_PER_BUILD])
        if not self.results.failures:
            self._check_that_all_asked_for_ran()
            self._check_that_own_modules_ran()
            self._report_what_did_not_run()
        return self.results

    def _write_stimuli(self, hookup: Hookup) -> None:
        if self.stored:
            vector, changed = self.stored.read(self.model, hookup.name)
            failure = ", ".join(changed) + " changed since the manifest was written"
            self.results.cases.append(Case("checksums", hookup.name, failure if changed else ""))
            stimuli = {"stored": as_stimulus(self.model, hookup, vector)}
        else:
            stimuli = make_stimuli(self.model, hookup, self.options.seed)
        write_stimuli(self.scratch / f"{rig_name(hookup.name)}.json", stimuli)

    def _cycles(self, hookup: Hookup) -> int:
        """About how long its bench runs."""
        once = hookup.ports.latency + 4 * hookup.ports.frame_beats
        if self.stored:
            samples = self.stored.blocks[hookup.name]["streams"]["input"]["samples"]
            return 3 * (once + samples // hookup.ports.lanes)
        return once * min(2 * len(self.options.tests) or _RUNS_PER_BENCH, _RUNS_PER_BENCH)

    def _build_and_run(self, hookups: Sequence[Hookup]) -> None:
        rtl = self.rtl
        reached = rtl.compiled_with(bench_source(hookups))
        self.compiled.update(reached)
        shown, bound = rtl.shown_names(reached), {module for _, module in rtl.binds}
        witnessed = {
            name: None
            for file in reached
            for name, sort in file.defines.items()
            if file.is_users and sort == "module" and (name in self._replaced or name in bound)
        }
        if TOP_MODULE in witnessed and any(hookup.module == TOP_MODULE for hookup in hookups):
            del witnessed[TOP_MODULE]  # its rig names it, and not every simulator has `bind`
            self.witnessed.add(TOP_MODULE)
        monitor = source_folder("rtl_tb") / "shared" / "cbessfm_monitor.sv"
        bench = {
            "monitor.sv": monitor.read_text(),
            "bench.sv": bench_source(hookups, witnessed),
        }
        with progress_bar(None, "building", "test") as bar:
            sources = rtl.sources(BENCH_MODULE, bench)
            try:
                program = self._verilate(sources, hookups) if self.is_verilator else None
            except BuildError as error:
                self.results.log += f"{error}\n"
                errors = re.findall(r"^.*(?:%Error|error:).*$", str(error), re.MULTILINE)
                text = "\n".join(errors[:5]) or str(error)[:2000]
                for name, path in shown.items():
                    text = text.replace(f" {name}:", f" {path}:")
                self.results.cases.append(Case("rtl", "build", f"does not build:\n{text}"))
                return
            bar.set_description("simulating")
            with contextlib.ExitStack() as stack:
                processes = []
                for share in self._shares(hookups):
                    processes.append(self._start(program or sources, share))
                    stack.callback(processes[-1].stop)
                for process in processes:
                    process.wait(
                        lambda: bar.update(sum(len(p.events("started")) for p in processes) - bar.n)
                    )
        cases = [case for process in processes for case in process.cases()]
        order = [hookup.name for hookup in hookups]
        self.results.cases += sorted(cases, key=lambda case: order.index(case.block))
        for process in processes:
            self.results.log += process.log
            for event in () if self.is_verilator else process.events("simulator"):
                self.results.tools["simulator"] = event["name"]
            self.offered.update(t for event in process.events("offered") for t in event["tests"])
            self.witnessed.update(re.findall(rf"{WITNESS_MARK}(\w+)", process.log))
            if (process.folder / "coverage.dat").exists():
                self.results.coverage.read(process.folder / "coverage.dat", shown)

    def _verilate(self, sources: Sources, hookups: Sequence[Hookup]) -> Path:
        built = build(
            sources,
            cocotb=True,
            cycles=max(map(self._cycles, hookups)),
            coverage=self.options.coverage,
            waves=self.options.waves is not None,
            jobs=self.options.jobs,
        )
        self.results.fresh_builds += built.is_fresh
        return built.program

    def _shares(self, hookups: Sequence[Hookup]) -> list[list[Hookup]]:
        """The blocks of each process, longest first to the one with the least so far."""
        count = min(self.options.jobs, len(hookups)) if self.is_verilator else 1  # one licence
        shares: list[list[Hookup]] = [[] for _ in range(count)]
        for hookup in sorted(hookups, key=self._cycles, reverse=True):
            min(shares, key=lambda share: sum(map(self._cycles, share))).append(hookup)
        return shares

    def _start(self, target: Path | Sources, hookups: Sequence[Hookup]) -> BenchProcess:
        """`target` is a program from Verilator, or what another simulator has yet to build."""
        options = self.options
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        for name in (f"{rig_name(hookup.name)}.json" for hookup in hookups):
            (self.scratch / name).replace(folder / name)
        job = {
            "blocks": [self._describe(hookup) for hookup in hookups],
            "tests": list(options.tests),
            "stored": self.stored is not None,
            "seed": options.seed,
            "sim": options.sim,
            "stuck_cpu_s": options.stuck_cpu_s,
        }
        waves = options.waves and options.waves.resolve() / f"{hookups[0].name}.vcd"
        if isinstance(target, Path):
            command = verilator_command(target, folder, options.seed, waves)
        else:
            command = runner_command(options.sim, target, self.rtl.tables, folder, waves)
        return BenchProcess(command, folder, self.rtl.tables, job)

    def _describe(self, hookup: Hookup) -> dict[str, Any]:
        ports, loadable = hookup.ports, self.model.design.hardware.loadable_tables
        framing = self.model.plan.framing
        output = Scoreboard(self.model, hookup.name, lanes=ports.lanes).output
        is_free = self.options.any_timing or self.rtl.has_foreign_top
        patience = (2 if not is_free else 64) * (ports.latency + 4 * ports.frame_beats) + 1000
        parts = self.rtl.needed_by(hookup.source or hookup.module)
        modules = {name for file in parts for name in file.defines}
        return {
            "name": hookup.name,
            "modules": sorted(modules),
            "own_modules": sorted(modules & self._replaced),
            "kind": hookup.kind,
            "rig": rig_name(hookup.name),
            "lanes": ports.lanes,
            "output": vars(output) | {"pads_with_zeros": not self.rtl.has_foreign_top},
            "frame_beats": ports.frame_beats,
            "hop_of_block": (framing.hop, framing.block),
            "latency": None if is_free else ports.latency,
            "hang_cycles": self.options.hang_cycles or patience,
            "reset_cycles": 16 if is_free else 1,
            "places": ports.places,
            "has_flags": hookup.has("saturated_o"),
            "has_counters": loadable and hookup.has("saturations_o"),
            "loadable": loadable,
        }

    def _check_that_all_asked_for_ran(self) -> None:
        if unknown := set(self.options.tests) - self.offered:
            raise InputError(
                f"the chosen blocks have no test {min(unknown)!r}, "
                f"only {', '.join(sorted(self.offered))}"
            )
        tested = {case.block for case in self.results.cases}
        if missed := left_out(self.model, self.options.only, tested):
            raise InputError(f"there is no test {' or '.join(self.options.tests)} for {missed}")

    def _check_that_own_modules_ran(self) -> None:
        """Or else it would be the shipped modules that passed."""
        rtl = self.rtl
        if rtl.users is None or rtl.is_export:
            return
        ran = self.witnessed & self._replaced if self._replaced else self.witnessed
        failure = f"no module in {rtl.users} is instantiated by the blocks that ran"
        self.results.cases.append(Case("rtl", "own_modules_ran", "" if ran else failure))

    def _report_what_did_not_run(self) -> None:
        """Names the user's files that no build read, and their modules that nothing held."""
        rtl = self.rtl
        if rtl.users is None:
            return
        watched = self._replaced | {module for _, module in rtl.binds}
        roots = self.witnessed | (rtl.shipped.keys() if rtl.is_export else set())
        used = {name for file in rtl.needed_by(" ".join(roots)) for name in file.defines}
        read = {path for file in self.compiled for path in (file.path.resolve(), *file.included)}
        idle = []
        for file in rtl.folders[-1].files:
            if rtl.is_export and file.defines and file.defines.keys() <= rtl.shipped.keys():
                continue  # the design or --only leaves some of an export's modules out
            modules = {name for name, sort in file.defines.items() if sort == "module"}
            if unused := modules - self.witnessed - (used - watched):
                idle.append(f"{', '.join(sorted(unused))} in {file.path}")
            elif file.path.resolve() not in read:
                idle.append(str(file.path))
        if idle:
            text = f"not tested, as nothing that ran instantiates them: {'; '.join(idle)}"
            warnings.warn(text, Notice, stacklevel=4)


def _reproduce(design: Design, options: Options, case: Case) -> str:
    words = ["cbessfm", "regress", *(options.design_arguments or _design_arguments(design))]
    is_outer = case.block in ("framer", "fft", "gvd", "ifft", "deframer")
    for flag, value in (
        ("--rtl", options.rtl),
        ("--vectors", options.vectors),
        ("--hang-cycles", options.hang_cycles),
        ("--seed", options.seed),
        ("--sim", options.sim != "verilator" and options.sim),
        ("--only", f"top.{case.block}" if is_outer else case.block),
        ("--test", "" if case.test in ("bench", "simulator") else case.test),
    ):
        words += [flag, str(value)] if value else []
    return shlex.join([*words, *(["--any-timing"] if options.any_timing else []), "--waves"])


def _design_arguments(design: Design) -> list[str]:
    preset = design.preset or "paper"
    given = Design.load(preset).values()
    return [
        preset,
        *(
            word
            for key, value in design.values().items()
            if value != given.get(key) or key in ("dbp.block", "dbp.overlap")
            for word in ("--set", f"{key}={json.dumps(value, separators=(',', ':'))}")
        ),
    ]
