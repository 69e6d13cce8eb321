"""Builds and runs the benches through cocotb's runner, for simulators other than Verilator.

The runner blocks and cannot be stopped, so it gets a process of its own: this module, as a script.
"""

import json
import os
import shutil
import sys
from pathlib import Path

from cbessfm.design import InputError
from cbessfm.hardware.build_cache import write_files
from cbessfm.hardware.programs import find_program, requirement
from cbessfm.hardware.simulation.build import Sources

BUILD_FAILED = 3  # the script's exit status
_WAVEFORMS = (".vcd", ".fst", ".wlf", ".vpd", ".fsdb", ".asdb", ".mxd")


def check_simulator(name: str) -> None:
    """Refuses one that cocotb does not know, that reads no Verilog, or that is not installed."""
    from cocotb_tools.runner import SUPPORTED_RUNNERS, get_runner

    known = [
        n for n, kind in SUPPORTED_RUNNERS.items() if "verilog" in kind.supported_gpi_interfaces
    ]
    if name not in known:
        raise InputError(f"there is no Verilog simulator {name!r}; choose from {', '.join(known)}")
    if name != "icarus":
        try:
            get_runner(name)
        except SystemExit as absent:
            raise InputError(f"{name} is not on PATH: {absent}") from None
    elif not find_program("iverilog"):
        raise InputError(f"there is no {requirement('iverilog')} on PATH")


def runner_command(
    name: str, sources: Sources, tables: Path, folder: Path, waves: Path | None
) -> list[str]:
    """Lays the build out in `folder`. Waveforms get the stem of `waves`."""
    shutil.copytree(tables, folder / "build")  # some simulators run only where they have built
    write_files(sources.files, folder / "sources")
    order = [file for file in sources.order if not file.lower().endswith(".vlt")]
    settings = {"name": name, "order": order, "top": sources.top, "waves": waves and str(waves)}
    (folder / "runner.json").write_text(json.dumps(settings))
    return [sys.executable, "-P", "-m", __name__, str(folder)]


def _main(folder: Path) -> int:
    from cocotb_tools.runner import Verilog, get_runner

    settings = json.loads((folder / "runner.json").read_text())
    if settings["name"] == "icarus" and (icarus := find_program("iverilog")):
        os.environ["PATH"] = os.pathsep.join([str(icarus.path.parent), *os.get_exec_path()])
    runner, build, sources = get_runner(settings["name"]), folder / "build", folder / "sources"
    common = {"hdl_toplevel": settings["top"], "waves": bool(settings["waves"])}
    common |= {"build_dir": build, "timescale": ("1ns", "1ps")}
    try:
        runner.build(
            sources=[Verilog(str(sources / file)) for file in settings["order"]],
            includes=[sources, *(path for path in sorted(sources.rglob("*")) if path.is_dir())],
            always=True,
            **common,
        )
    except RuntimeError:
        return BUILD_FAILED
    try:
        modules, results = os.environ["COCOTB_TEST_MODULES"], os.environ["COCOTB_RESULTS_FILE"]
        runner.test(modules, hdl_toplevel_lang="verilog", results_xml=results, **common)
    except RuntimeError:
        return 1
    finally:
        for path in build.iterdir() if settings["waves"] else ():
            if path.suffix in _WAVEFORMS:
                shutil.copyfile(path, Path(settings["waves"]).with_suffix(path.suffix))
    return 0


if __name__ == "__main__":
    sys.exit(_main(Path(sys.argv[1])))
