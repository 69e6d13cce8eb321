"""Compiles the C bench, once for each set of sources, options, compiler and AMD headers."""

import os
import platform
import subprocess
from collections.abc import Sequence
from pathlib import Path

from cbessfm.design import InputError
from cbessfm.hardware.build_cache import cached, digest, write_files
from cbessfm.hardware.compiler import compiler_command
from cbessfm.hardware.hls.tools import ap_include

_FLAGS = ("-std=c++14", "-ftemplate-depth=30000", "-pipe", "-Isrc", "-Igenerated")
_AMD_HEADERS = b"#include <ap_int.h>\n#include <hls_stream.h>\n"
_COMPILER_PATHS = ("CPATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH", "COMPILER_PATH")
# Outside bench/, this is the only file that bench/main.cpp includes.
_SEEN_BY_MAIN = "src/stream_watcher.hpp"
_MESSAGE_LINES = 20


def build_bench(files: dict[str, bytes], options: Sequence[str] = ("-O0",)) -> Path:
    """Builds the bench program for the `files` of an HLS folder, and returns its path."""
    headers, cxx = ap_include(), compiler_command()
    command = [*cxx, *_FLAGS, *options, "-isystem", str(headers)]
    version = _call([*cxx, "--version"])
    toolchain = digest(
        *command,
        version,
        platform.platform(),
        *(os.environ.get(name, "") for name in _COMPILER_PATHS),
        *(path.read_bytes() for path in _amd_headers(headers)),
    )

    def precompile(folder: Path) -> None:
        (folder / "amd.hpp").write_bytes(_AMD_HEADERS)
        _call([*command, "-x", "c++-header", "amd.hpp", "-o", "amd.hpp.gch"], folder)

    shared = {n: text for n, text in files.items() if n.startswith("bench/") or n == _SEEN_BY_MAIN}

    def compile_main(folder: Path) -> None:
        write_files(shared, folder)
        _call([*command, "-c", "bench/main.cpp"], folder)

    def link(folder: Path) -> None:
        main, _ = cached("hls-main", digest(toolchain, files=shared), "main.o", compile_main)
        write_files(files, folder)
        # Clang would look for the header's text in the folder where it was precompiled.
        if "clang" not in version:
            precompiled, _ = cached("hls-headers", toolchain, "amd.hpp.gch", precompile)
            (folder / "amd.hpp.gch").symlink_to(precompiled)
        (folder / "amd.hpp").write_bytes(_AMD_HEADERS)
        sources = ["-include", "amd.hpp", "bench/datapath.cpp", str(main)]
        _call([*command, *sources, "-o", "cbessfm_bench"], folder)

    return cached("hls-bench", digest(toolchain, files=files), "cbessfm_bench", link)[0]


def _amd_headers(folder: Path) -> list[Path]:
    patterns = ("ap_*.h", "hls_stream*.h", "hls_half.h", "etc/*.h")
    return sorted(path for pattern in patterns for path in folder.glob(pattern))


def _call(command: list[str], folder: Path | None = None) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        lines = done.stderr.splitlines()
        shown = [line for line in lines if "error" in line] or lines
        raise InputError(
            f"{command[0]} could not build the HLS bench (status {done.returncode}):\n"
            + "\n".join(line[:400] for line in shown[:_MESSAGE_LINES])
        )
    return done.stdout
