"""Finds the user's own copy of a hardware tool: the one that they name, or one on PATH."""

import functools
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from cbessfm.design import InputError

# By command: the tool's name, the option that prints its version, and the oldest that serves.
_TOOLS = {
    "verilator": ("Verilator", "--version", "5.048"),
    "yosys": ("Yosys", "-V", "0.69"),
    "iverilog": ("Icarus Verilog", "-V", "11.0"),
}


@dataclass(frozen=True)
class Program:
    """One copy of a tool."""

    name: str
    version: str
    path: Path

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


def find_program(command: str) -> Program | None:
    """Find the copy that `$CBESSFM_<COMMAND>` names, or else the first new enough one on PATH.

    If the named copy is missing or too old, that is an error, and no other is taken.
    """
    variable = f"CBESSFM_{command.upper()}"
    if named := os.environ.get(variable):
        path = shutil.which(os.path.expanduser(named))
        if path and (program := _if_new_enough(command, path)):
            return program
        raise InputError(f"{variable} names {named}, which is no {requirement(command)}")
    for folder in os.get_exec_path():
        path = shutil.which(command, path=folder)
        if path and (program := _if_new_enough(command, path)):
            return program
    return None


def requirement(command: str) -> str:
    """Say which version is needed, as in "Yosys 0.69 or newer"."""
    name, _, oldest = _TOOLS[command]
    return f"{name} {oldest} or newer"


def printed_by(*command: str) -> str:
    """Return what a query such as `--version` prints, or "" if the program cannot start."""
    return _printed_by(command, program_stamp(command[0]))


def program_stamp(program: str) -> tuple[int, ...]:
    """Return numbers that change when a program is replaced, to key what is remembered of it."""
    if (path := shutil.which(program)) is None:
        return ()
    status = os.stat(path)
    return status.st_ino, status.st_size, status.st_ctime_ns


@functools.cache
def _printed_by(command: tuple[str, ...], _stamp: tuple[int, ...]) -> str:
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    except OSError:
        return ""
    return os.fsdecode(done.stdout).strip()


def _if_new_enough(command: str, path: str) -> Program | None:
    name, option, oldest = _TOOLS[command]
    path = os.path.abspath(path)
    found = re.search(rf"{name} (?:version )?((\d+)\.(\d+)\S*)", printed_by(path, option))
    if found and [int(found[2]), int(found[3])] >= [int(part) for part in oldest.split(".")]:
        return Program(name, found[1], Path(path))
    return None
