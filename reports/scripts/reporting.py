"""Gives every report the machine's name, a stopwatch and Markdown tables."""

import os
import platform
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from cbessfm.support.cores import usable_cores
from cbessfm.support.files import write_text


def describe_machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{usable_cores()} cores of an {names[0] if names else platform.machine()}"


class Stopwatch:
    def __init__(self) -> None:
        self._wall, self._cpu = time.monotonic(), sum(os.times()[:4])

    @property
    def cpu_s(self) -> float:
        """The CPU time of this process, and of the children that it has waited for."""
        return sum(os.times()[:4]) - self._cpu

    @property
    def wall_s(self) -> float:
        return time.monotonic() - self._wall


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def _cell(value: object) -> str:
    return f"{value:,}" if isinstance(value, int) else str(value)


def finish(path: str, paragraphs: Sequence[str], ok: bool) -> None:
    text = "\n\n".join(paragraphs) + "\n"
    write_text(Path(path), text)
    print(text)
    sys.exit(0 if ok else 1)


def finish_simulated(path: str, paragraphs: Sequence[str], ok: bool) -> None:
    """Finish a report on the RTL as `finish` does, and name its simulator."""
    from cbessfm.hardware.simulation.tools import find_verilator

    finish(path, [*paragraphs, f"Simulated in {find_verilator()}."], ok)
