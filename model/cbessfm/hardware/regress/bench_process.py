"""Runs the cocotb benches in one simulator process, and passes only what is proven to have run."""

import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from cbessfm.design import InputError
from cbessfm.hardware.regress.other_simulators import BUILD_FAILED
from cbessfm.hardware.regress.results import Case
from cbessfm.hardware.simulation.rig import BENCH_MODULE
from cbessfm.support.places import source_folder

# What a failed assertion, $error, $fatal or a missing table prints: in Verilator, and in others.
_COMPLAINT = r"%Error|%Fatal|%Warning.*readmem"
_OTHER_COMPLAINT = (
    r"^(?:# )?(?:\*\* |\w+: )?(?:ERROR|FATAL|Error|Fatal)\b"
    r"|\*[EF],|=[EF]:|: started at .* failed at"
)


def verilator_command(program: Path, folder: Path, seed: int, waves: Path | None) -> list[str]:
    """Gives the command for a build of our own, whose line coverage goes to `folder`."""
    return [
        str(program),
        *(("--trace", "--trace-file", str(waves)) if waves else ()),
        # Registers that no reset reaches start with random bits.
        *("+verilator+rand+reset+2", f"+verilator+seed+{seed % 2**30 + 1}"),
        f"+verilator+coverage+file+{folder / 'coverage.dat'}",
    ]


class BenchProcess:
    """One simulator. `folder` gets its job, its log, its line coverage and its results."""

    def __init__(self, command: list[str], folder: Path, tables: Path, job: dict[str, Any]) -> None:
        self.folder, self.job = folder, job
        self._is_verilator = job["sim"] == "verilator"
        (folder / "job.json").write_text(json.dumps(job))
        (folder / "events.jsonl").touch()
        with (folder / "log.txt").open("wb") as log:
            self._process = subprocess.Popen(
                command,
                cwd=tables,
                env=self._environment(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=not self._is_verilator,  # so that its children can be stopped
            )

    def _environment(self) -> dict[str, str]:
        import cocotb_tools.config
        import find_libpython

        libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
        if not libpython:
            raise InputError(
                "cocotb needs Python's shared library (Debian, Ubuntu: sudo apt-get install "
                f"libpython{sys.version_info.major}.{sys.version_info.minor})"
            )
        kinds = dict.fromkeys(block["kind"] for block in self.job["blocks"])
        # Settings left over from another cocotb project could skip or redirect tests.
        foreign = re.compile(
            "COCOTB_|GPI_|PYGPI_|PYTEST_|(MODULE|TESTCASE|TOPLEVEL|RANDOM_SEED|COVERAGE|WAVES|GUI)$"
        )
        path = [str(source_folder("rtl_tb").parent), *filter(None, sys.path)]
        kept = {name: value for name, value in os.environ.items() if not foreign.match(name)}
        if self.job["stops_at_failure"]:
            kept["COCOTB_MAX_FAILURES"] = "1"
        return kept | {
            "CBESSFM_JOB": str(self.folder),
            "COCOTB_TOPLEVEL": BENCH_MODULE,
            "COCOTB_TEST_MODULES": ",".join(f"rtl_tb.{kind}" for kind in kinds),
            "COCOTB_RESULTS_FILE": str(self.folder / "results.xml"),
            "COCOTB_RANDOM_SEED": str(self.job["seed"]),
            "COCOTB_REWRITE_ASSERTION_FILES": "",
            "COCOTB_TRUST_INERTIAL_WRITES": str(int(self._is_verilator)),
            "COCOTB_ANSI_OUTPUT": "0",
            "GPI_USERS": f"{libpython};{cocotb_tools.config.pygpi_entry_point()}",
            "PYGPI_PYTHON_BIN": sys.executable,
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in path),
            "PYTHONOPTIMIZE": "",  # the benches check with assert
            "PYTHONWARNINGS": "ignore::DeprecationWarning,ignore::FutureWarning",
            "PYTHONUTF8": "1",
        }

    def wait(self, on_progress: Callable[[], None]) -> None:
        while True:
            try:
                self._process.wait(timeout=1)
                return
            except subprocess.TimeoutExpired:
                on_progress()

    def stop(self) -> None:
        if not self._is_verilator and self._process.poll() is None:
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()

    @property
    def log(self) -> str:
        return (self.folder / "log.txt").read_text(errors="replace")

    def events(self, *sorts: str) -> list[dict[str, Any]]:
        lines = (self.folder / "events.jsonl").read_text().split("\n")[:-1]
        return [event for event in map(json.loads, lines) if event["event"] in sorts]

    def is_wanted(self, test: str) -> bool:
        return not self.job["tests"] or test in self.job["tests"]

    def cases(self) -> Iterator[Case]:
        """Yields the cases. One passes only if the bench and cocotb agree and the exit is clean."""
        offered = {event["block"]: event["tests"] for event in self.events("offered")}
        last = {(e["block"], e["test"]): e for e in self.events("started", "passed", "failed")}
        verdicts, ending = self._cocotb_verdicts(), self._ending()
        explained = False
        for block in (block["name"] for block in self.job["blocks"]):
            tests: Sequence[str] = offered.get(block, ())
            if not tests:
                yield Case(block, "bench", f"the bench did not run: {ending or self._log_end()}")
            for test in filter(self.is_wanted, tests):
                event = last.get((block, test), {"event": "absent"})
                objection, seconds = verdicts.get(f"{block}:{test}", (None, 0.0))
                if event["event"] == "failed":
                    failure = event["message"] or "a check failed"
                elif event["event"] == "absent":
                    failure = "did not run"
                elif event["event"] == "started":
                    failure = f"did not finish: {ending or objection or self._log_end()}"
                    explained = True
                elif not event["figures"]["beats"] and not event["figures"].get("accesses"):
                    failure = "compared nothing"
                elif objection is None and not ending:
                    failure = "is missing from cocotb's results"
                else:
                    failure = objection or ""
                figures, where = event.get("figures", {}), event.get("where", {})
                yield Case(block, test, failure, seconds=seconds, figures=figures, where=where)
        if ending and offered and not explained:
            yield Case(self.job["blocks"][0]["name"], "simulator", ending)

    def _cocotb_verdicts(self) -> dict[str, tuple[str, float]]:
        """Reads, for each test, cocotb's objection or an empty string, and the seconds taken."""
        try:
            root = ElementTree.parse(self.folder / "results.xml").getroot()
        except (OSError, ElementTree.ParseError):
            return {}
        verdicts = {}
        for case in root.iter("testcase"):
            faults = [part for part in case if part.tag in ("failure", "error", "skipped")]
            objection = "; ".join(f"{part.tag} {part.get('message', '')}" for part in faults)
            name = case.get("name", "").rpartition("=")[2]
            verdicts[name] = (objection, float(case.get("time", 0)))
        return verdicts

    def _ending(self) -> str:
        """Tells why the simulation as a whole cannot be trusted. It is empty if it can be."""
        status = self._process.returncode
        if status == -signal.SIGVTALRM:
            return f"hangs: simulated time stood still for {self.job['stuck_cpu_s']} CPU seconds"
        if status == BUILD_FAILED and not self._is_verilator:
            lines = [line for line in self.log.splitlines() if "Running command" not in line]
            return "does not build:\n" + "\n".join(lines[:5])
        pattern = re.compile(_COMPLAINT if self._is_verilator else _OTHER_COMPLAINT)
        if complaints := list(filter(pattern.search, self.log.splitlines())):
            return "\n".join(complaints[:3])
        return f"the simulator ended with status {status}: {self._log_end()}" if status else ""

    def _log_end(self) -> str:
        return "\n".join(self.log.strip().splitlines()[-12:]) or "it printed nothing"
