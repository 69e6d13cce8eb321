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
_WAVEFORMS = (".vcd", ".fst", ".wlf", ".db", ".shm", ".asdb")
_ALL_SOURCES = "cbessfm_sources.sv"
_TIMESCALE = ("1ns", "1ps")
_TIMESCALE_TEXT = "/".join(_TIMESCALE)
# These runners ignore the timescale of a build, so they get the flags of cocotb's own makefiles.
_BUILD_FLAGS = {
    "questa": ["-timescale", _TIMESCALE_TEXT, "+acc"],  # without +acc, signals are optimised away
    "vcs": [f"-timescale={_TIMESCALE_TEXT}"],
    "riviera": ["-timescale", _TIMESCALE_TEXT],
    "activehdl": ["-timescale", _TIMESCALE_TEXT, "-dbg"],
    "dsim": ["-timescale", _TIMESCALE_TEXT],
}


def check_simulator(name: str) -> None:
    """Refuses a simulator that cocotb does not know, that reads no Verilog, or that is absent."""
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
    """Lays the build out in `folder`, and returns the command that builds and runs it.

    The waveforms go to `waves`, but with the suffix of the simulator's own format.
    """
    shutil.copytree(tables, folder / "build")  # some simulators run only where they have built
    # One file includes the others. Some runners compile each file alone, which would hide its
    # macros from the next, and some simulators choose the language by a file's suffix.
    order = [file for file in sources.order if not file.lower().endswith(".vlt")]
    includes = "".join(f'`include "{file}"\n' for file in order)
    write_files({**sources.files, _ALL_SOURCES: includes.encode()}, folder / "sources")
    settings = {"name": name, "top": sources.top, "waves": waves and str(waves)}
    (folder / "runner.json").write_text(json.dumps(settings))
    return [sys.executable, "-P", "-m", __name__, str(folder)]


def _main(folder: Path) -> int:
    from cocotb_tools.runner import get_runner

    settings = json.loads((folder / "runner.json").read_text())
    name, waves = settings["name"], settings["waves"]
    if name == "icarus" and (icarus := find_program("iverilog")):
        os.environ["PATH"] = os.pathsep.join([str(icarus.path.parent), *os.get_exec_path()])
    runner, build, sources = get_runner(name), folder / "build", folder / "sources"
    try:
        runner.build(
            sources=[sources / _ALL_SOURCES],
            includes=[sources, *(path for path in sorted(sources.rglob("*")) if path.is_dir())],
            hdl_toplevel=settings["top"],
            build_dir=build,
            build_args=_BUILD_FLAGS.get(name, []),
            timescale=_TIMESCALE,
            waves=bool(waves) and name == "icarus",  # the others ignore or refuse it in a build
            always=True,
        )
    except RuntimeError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return BUILD_FAILED
    try:
        runner.test(
            os.environ["COCOTB_TEST_MODULES"],
            hdl_toplevel=settings["top"],
            hdl_toplevel_lang="verilog",
            build_dir=build,
            results_xml=os.environ["COCOTB_RESULTS_FILE"],
            waves=bool(waves),
        )
    except RuntimeError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 1
    finally:
        if waves:
            _keep_waveforms(build, Path(waves))
    return 0


def _keep_waveforms(build: Path, waves: Path) -> None:
    for path in build.iterdir():
        if path.suffix in _WAVEFORMS:
            target = waves.with_suffix(path.suffix)
            if path.is_dir():  # Xcelium's database
                shutil.copytree(path, target, dirs_exist_ok=True)
            else:
                shutil.copyfile(path, target)


if __name__ == "__main__":
    sys.exit(_main(Path(sys.argv[1])))
