"""Turns HDL sources into a simulator program, cached by everything that affects it."""

import importlib.metadata
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from cbessfm.hardware.build_cache import cached, digest, write_files
from cbessfm.hardware.simulation import tools
from cbessfm.hardware.simulation.tools import BuildError

# Optimising pays from this length of run, since its cost and its gain both grow with the design.
OPTIMISE_FROM_CYCLES = 100_000
_UNIT_BYTES = 6 << 20  # of C++ for each call of the compiler, which bounds its memory


@dataclass(frozen=True)
class Sources:
    """All that a build depends on."""

    files: Mapping[str, bytes]  # by relative path: all that Verilator may read
    order: Sequence[str]  # those to compile; the others can be included
    top: str


@dataclass(frozen=True)
class Build:
    """A simulator program, and whether it was built just now or came from the cache."""

    program: Path
    is_fresh: bool


def build(
    sources: Sources,
    *,
    cocotb: bool,
    main: str = "",
    cycles: int = 0,
    coverage: bool = False,
    waves: bool = False,
    jobs: int = 1,
) -> Build:
    """Builds a simulator for a cocotb bench, or else for sources that make their own clock.

    `cycles` is about how long it will run, which decides how much to optimise. `main` is C++ that
    drives the top instead.
    """
    optimisation = "-O1" if cycles >= OPTIMISE_FROM_CYCLES else "-O0"
    arguments = [
        *("--cc", "--prefix", "Vtop", "-Mdir", "obj", "--top-module", sources.top, "--assert"),
        *("--timescale", "1ns/1ps", "-Wno-fatal", "-Wno-lint", "-Wno-style", "--quiet"),
        *("--x-assign", "unique", "--x-initial", "unique", "--output-split-cfuncs", "2000"),
        *("--unroll-count", "8"),  # lanes are loops, and unrolled ones take long to compile
        "-fno-dfg",  # its temporaries differ between equal steps, which then share no code
        *("-Werror-USERFATAL", "-Werror-USERERROR"),  # a module's checks of its parameters
        "--timing",
        *([] if main else ["--vpi" if cocotb else "--main"]),
        *(["--coverage-line"] if coverage else []),
        *(["--trace", "--trace-max-width", "1000000"] if waves else []),
        *sorted({f"-I{folder}" for name in sources.files for folder in Path(name).parents}),
        *sources.order,
    ]
    switches = {"COVERAGE": coverage, "TRACE": waves, "TRACE_VCD": waves}
    preamble = "".join(f"#define VM_{name} {int(on)}\n" for name, on in switches.items())
    main, libraries = _cocotb_parts() if cocotb else (main, [])
    key = digest(
        tools.toolchain_identity(),
        Path(__file__).read_bytes(),
        *(optimisation, preamble, main, *libraries, *arguments),
        files=sources.files,
    )

    def make(folder: Path) -> None:
        write_files(sources.files, folder)
        tools.verilator(arguments, folder)
        _refuse_outside_files(folder, sources)
        (folder / "obj" / "cocotb_main.cpp").write_text(main)
        listing = (folder / "obj" / "Vtop_classes.mk").read_text()
        is_timed = "verilated_timing" in listing
        defines = f"{preamble}#define VM_TIMING {int(is_timed)}\n"
        objects = _compile(folder / "obj", defines, optimisation, jobs)
        parts = ["core", *(["trace"] if waves else []), *(["timing"] if is_timed else [])]
        parts += ["random"] if re.search("verilated_(probdist|random)", listing) else []
        runtime = [str(tools.runtime_object(part)) for part in parts]
        tools.compiler(
            [*objects, *runtime, *libraries, "-pthread", "-s", "-o", "sim"], folder / "obj"
        )
        shutil.move(folder / "obj" / "sim", folder / "simulator")

    return Build(*cached("rtl-simulators", key, "simulator", make))


def _cocotb_parts() -> tuple[str, list[str]]:
    """Returns the source of cocotb's main(), and the flags that link its library."""
    package = tools.package_folder("cocotb")
    main = (package / "share" / "lib" / "verilator" / "verilator.cpp").read_text()
    libraries = str(package / "libs")
    link = ["-L", libraries, "-Xlinker", "-rpath", "-Xlinker", libraries, "-lcocotbvpi_verilator"]
    return f"// cocotb {importlib.metadata.version('cocotb')}\n{main}", link


def _refuse_outside_files(folder: Path, sources: Sources) -> None:
    """Refuses a file that the cache's key does not cover, since an edit to it would go unseen."""
    record = (folder / "obj" / "Vtop__verFiles.dat").read_bytes()
    own = tools.find_verilator().root.resolve()
    for quoted in re.findall(rb'^S .* "(.*)"$', record, re.MULTILINE):
        name = os.path.normpath(os.fsdecode(quoted))
        if (
            name not in sources.files
            and (folder / name).is_file()
            and own not in (folder / name).resolve().parents
            and not Path(name).name.startswith("verilator_bin")
        ):
            raise BuildError(f"the sources include {name}, which lies outside their folder")


def _compile(folder: Path, preamble: str, optimisation: str, jobs: int) -> list[str]:
    """Compiles the generated files in a few large units, so that the headers are read less."""
    units: list[tuple[str, list[str]]] = []
    generated = sorted(folder.glob("*.cpp"))
    limit = min(_UNIT_BYTES, max(sum(f.stat().st_size for f in generated) // jobs + 1, 1 << 20))
    for level in {optimisation, "-O0"}:
        size = limit
        for file in generated:
            runs_once = "__Slow" in file.name or "__Syms" in file.name
            if level == ("-O0" if runs_once else optimisation):
                if size >= limit:
                    units.append((level, []))
                    size = 0
                units[-1][1].append(file.name)
                size += file.stat().st_size

    def compile_unit(number: int) -> str:
        level, names = units[number]
        text = preamble + "".join(f'#include "{name}"\n' for name in names)
        (folder / f"unit{number}.cc").write_text(text)
        header = str(tools.precompiled_header(level))
        tools.compiler([level, "-include", header, "-I.", "-c", f"unit{number}.cc"], folder)
        return f"unit{number}.o"

    with ThreadPoolExecutor(jobs) as pool:
        return list(pool.map(compile_unit, range(len(units))))
