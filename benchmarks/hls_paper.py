"""Passes a capture through the `paper` design in HLS C++, and compares every bit with the model.

Usage: hls_paper.py CAPTURE REPORT
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from cbessfm import Design, FixedModel
from cbessfm.hardware.compiler import compiler_command
from cbessfm.hardware.hls.run import bench_for, run_hls
from cbessfm.link import measure, open_capture
from cbessfm.support.files import write_text
from reporting import Stopwatch, describe_machine

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[Result, str]:
    """All the work here runs on one core, so its CPU time is what an idle machine would take."""
    watch = Stopwatch()
    result = work()
    return result, f"{watch.cpu_s:.2f}"


def main(capture_path: Path, report: Path) -> int:
    design, capture = open_capture(Design.load("paper"), capture_path)
    assert capture.tx is not None
    model = FixedModel(design, threads=1)
    codes = model.quantise(capture.rx)
    model.run_codes(codes)  # compiles its kernels
    expected, model_time = timed(lambda: model.run_codes(codes).codes)

    with tempfile.TemporaryDirectory() as empty_cache:
        os.environ["CBESSFM_CACHE"] = empty_cache
        bench, build_time = timed(lambda: bench_for(model, codes.shape[1]))
        got, run_time = timed(lambda: run_hls(model, codes))
        depths, depths_time = timed(
            lambda: subprocess.run([bench, "--depths"], capture_output=True, text=True)
        )

    differing = np.count_nonzero(got != expected)
    snr_db = measure(design, model.to_samples(got), capture.tx).snr_db
    version = subprocess.check_output([*compiler_command(), "--version"], text=True).splitlines()[0]
    text = f"""# The `paper` design in HLS C++

Made by `make report-hls` from `{capture_path.name}`. This is C simulation, not synthesis.

| Result | |
|---|---|
| Samples | {got.shape[1]:,} |
| Output codes that differ from the bit-true model's | {differing:,} of {got.size:,} |
| SNR of the C++ output | {snr_db:.3f} dB |
| `bench --depths` | {(depths.stdout + depths.stderr).strip()} |

| Work | CPU, s |
|---|---|
| Generating and compiling, with an empty cache | {build_time} |
| The capture through the C++ | {run_time} |
| The capture through the bit-true model, one thread | {model_time} |
| `bench --depths` | {depths_time} |

Measured on {describe_machine()}, with {version}.
"""
    write_text(report, text)
    print(text)
    return 1 if differing or depths.returncode else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
