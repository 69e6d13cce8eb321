"""What the RTL's reports share."""

import os
import sys
import time
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from cbessfm import Design, Notice
from cbessfm.hardware.regress.regression import Options, regress
from cbessfm.hardware.regress.results import Results
from cbessfm.support.cores import usable_cores
from cbessfm.support.files import write_text
from machine import describe_machine

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))  # for the matrix of designs
warnings.simplefilter("ignore", Notice)  # short overlaps cost SNR, but no bits

HARDWARE = describe_machine()


class Stopwatch:
    def __init__(self) -> None:
        self._wall, self._cpu = time.monotonic(), sum(os.times()[:4])

    @property
    def cpu_s(self) -> float:
        """Of this process and of those that it waited for."""
        return sum(os.times()[:4]) - self._cpu

    @property
    def wall_s(self) -> float:
        return time.monotonic() - self._wall


def run_benches(design: Design, **options: Any) -> Results:
    """Prints each failure as it is found."""
    results = regress(design, Options(**{"coverage": False, "jobs": usable_cores(), **options}))
    for case in results.failures:
        print(f"FAIL {case}", file=sys.stderr, flush=True)
    return results


def figures(results: Results, block: str, test: str) -> dict[str, int]:
    return next(case.figures for case in results.cases if (case.block, case.test) == (block, test))


def verdict(results: Results) -> str:
    total, failed = len(results.cases), len(results.failures)
    return f"{total} of {total} pass" if results.ok else f"{failed} of {total} FAIL"


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def finish(path: str, paragraphs: Sequence[str], ok: bool) -> None:
    text = "\n\n".join(paragraphs) + "\n"
    write_text(Path(path), text)
    print(text)
    sys.exit(0 if ok else 1)
