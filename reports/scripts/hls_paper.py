"""Runs both forms at full size in HLS C++, over a whole capture.

Usage: hls_paper.py CAPTURE REPORT.md
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from cbessfm import Design, FixedModel
from cbessfm.hardware.compiler import compiler_command
from cbessfm.hardware.hls.run import bench_for, run_hls
from cbessfm.link import measure, open_capture
from reporting import Stopwatch, describe_machine, finish, table

PRESETS = ("paper", "line-rate")


def timed(work):
    """Return the work's result and its CPU seconds, which on one core are its duration."""
    watch = Stopwatch()
    result = work()
    return result, f"{watch.cpu_s:.1f}"


def measured(preset, capture_path):
    """Return a column of the table, and whether the C++ is right."""
    design, capture = open_capture(Design.load(preset), capture_path)
    model = FixedModel(design, threads=1)
    codes = model.quantise(capture.rx)
    expected = model.run_codes(codes).codes
    bench, build_s = timed(lambda: bench_for(model, codes.shape[1]))
    got, run_s = timed(lambda: run_hls(model, codes))
    depths = subprocess.run([bench, "--depths"], capture_output=True, text=True)
    wrong = np.count_nonzero(got != expected)
    snr_db = measure(design, model.to_samples(got), capture.tx).snr_db
    column = {
        "output words that differ from the model's": f"{wrong:,} of {got.size:,}",
        "SNR of the C++ output, dB": f"{snr_db:.3f}",
        "`bench --depths`": (depths.stdout + depths.stderr).strip(),
        "CPU seconds to generate and compile": build_s,
        "CPU seconds for the capture": run_s,
    }
    return column, not wrong and not depths.returncode


def main(capture_path: str, report: str) -> None:
    with tempfile.TemporaryDirectory() as empty_cache:
        os.environ["CBESSFM_CACHE"] = empty_cache
        columns, verdicts = zip(*(measured(p, Path(capture_path)) for p in PRESETS), strict=True)
    compiler = subprocess.check_output([*compiler_command(), "--version"], text=True)
    finish(
        report,
        [
            "# The HLS C++ at full size",
            f"Made by `make report-hls` on {describe_machine()}, with {compiler.splitlines()[0]}.\n"
            f"This is C simulation over all of `{Path(capture_path).name}`, not synthesis.",
            table(
                ("", *(f"`{preset}`" for preset in PRESETS)),
                ([row, *(column[row] for column in columns)] for row in columns[0]),
            ),
        ],
        ok=all(verdicts),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
