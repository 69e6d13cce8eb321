"""Verilator and the C++ compiler, and the parts of a simulator that every build shares.

Both are called directly: Verilator's makefiles refuse a path with a space, and compile its
run-time library again for every build.
"""

import functools
import importlib.metadata
import importlib.util
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

from cbessfm.design import InputError
from cbessfm.hardware.build_cache import cached, digest
from cbessfm.hardware.compiler import compiler_command
from cbessfm.support.extras import require_extra

_RUNTIME_PARTS = {
    "core": ("verilated", "verilated_threads", "verilated_dpi", "verilated_vpi", "verilated_cov"),
    "timing": ("verilated_timing",),
    "trace": ("verilated_vcd_c",),
    "random": ("verilated_probdist", "verilated_random"),
}
_HEADERS = ("verilated", "verilated_cov", "verilated_dpi", "verilated_syms", "verilated_vpi")
# Versions of Verilator with a fixed buffer would cut wider values short when cocotb reads them.
_WIDEST_BUS_WORDS = 1 << 13


class BuildError(Exception):
    """Verilator or the compiler refused the sources. The message holds what it printed."""


def package_folder(name: str) -> Path:
    require_extra(name, "rtl")
    spec = importlib.util.find_spec(name)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent


def _flags() -> list[str]:
    include = package_folder("verilator") / "include"
    return [
        *("-std=c++20", "-w", "-pipe", "-faligned-new", "-DVERILATOR=1", "-DVM_SC=0"),
        f"-DVL_VALUE_STRING_MAX_WORDS={_WIDEST_BUS_WORDS}",
        *("-I", str(include), "-I", str(include / "vltstd")),
    ]


@functools.cache
def _identity(*command: str) -> str:
    require_extra("verilator", "rtl")
    version = subprocess.run([*command, "-v"], capture_output=True, check=False).stderr
    return digest(version, importlib.metadata.version("verilator"), *command[1:], *_flags())


def toolchain_identity() -> str:
    return _identity(*compiler_command())


def _call(command: Sequence[str], folder: Path, **environment: str) -> str:
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
    )
    output = done.stdout.decode(errors="replace")
    if done.returncode:
        raise BuildError(output.strip() or f"{command[0]} ended with status {done.returncode}")
    return output


def verilator(arguments: Sequence[str], folder: Path) -> str:
    """Runs Verilator in `folder` and returns what it printed."""
    root = package_folder("verilator")
    program = root / "bin" / "verilator_bin"
    return _call([str(program), *arguments], folder, VERILATOR_ROOT=str(root))


def compiler(arguments: Sequence[str], folder: Path) -> None:
    _call([*compiler_command(), *_flags(), *arguments], folder)


def _shared(product: str, names: Sequence[str], suffix: str, flags: Sequence[str]) -> Path:
    text = "".join(f'#include "{name}{suffix}"\n' for name in names)

    def make(folder: Path) -> None:
        (folder / "all.cpp").write_text(text)
        try:
            compiler([*flags, "all.cpp", "-o", product], folder)
        except BuildError as error:
            raise InputError(
                f"{compiler_command()[0]} cannot compile Verilator's library; it needs C++20:\n"
                f"{str(error)[:2000]}"
            ) from None

    return cached("rtl-runtime", digest(toolchain_identity(), text, *flags), product, make)[0]


def runtime_object(part: str) -> Path:
    # Unoptimised: the time goes into the design's own code and into Python.
    return _shared("runtime.o", _RUNTIME_PARTS[part], ".cpp", ["-O0", "-c"])


def precompiled_header(optimisation: str) -> Path:
    """For `-include`. Parsing these headers is most of the time that a small design takes."""
    flags = [optimisation, "-x", "c++-header"]
    header = _shared("runtime.h.gch", _HEADERS, ".h", flags).with_suffix("")
    header.touch()  # empty: a compiler that refuses the .gch reads the real headers as they come
    return header
