"""Compares the adaptive receiver with a peer on a recording, and measures its time and memory.

Usage: receiver.py CAPTURES REPORT.md
"""

import sys
import time
import tracemalloc
from pathlib import Path

from cbessfm import Design
from cbessfm.calibration.fitting import calibrate
from cbessfm.explore.evaluate import Trial, run_trial
from cbessfm.link import read_capture, simulate
from reporting import Stopwatch, describe_machine, finish, table

# From OptiCommPy 0.11's equaliser and blind phase search, behind this project's models.
PEER_EDC_DB, PEER_GOLDEN_DB = 18.97, 23.67
PEER_PENALTIES_DB = {10: 2.26, 12: 0.180, 13: 0.061}
LEAST_EDC_DB, LEAST_GOLDEN_DB, MOST_CALIBRATION_S = 18.9, 23.85, 60
MOST_TIME_RATIO, MOST_MEMORY_RATIO = 2, 11
SHORT_SYMBOLS, REPEATS = 32768, 7
KINDS = ("ideal", "adaptive")
LAB = {"linewidth_khz": 100, "frequency_offset_ghz": 1, "dgd_ps": 5, "clock_ppm": 20, "dc": 0.1}


def recording(folder):
    design = Design.load(folder / "lab-a.toml")
    raw, watch = read_capture(design, folder / "lab-a.npz"), Stopwatch()
    fit = calibrate(design, raw)
    seconds = watch.cpu_s
    penalties = {
        bits: fit.snr_db
        - run_trial(Trial(fit.design.with_values({"bits.data": bits}), raw))["model"]["snr_db"]
        for bits in range(6, 17)
    }
    rows = [
        ("SNR after dispersion compensation", PEER_EDC_DB, f"{fit.edc_snr_db:.2f}"),
        ("SNR after the golden model", PEER_GOLDEN_DB, f"{fit.snr_db:.2f}"),
        *(
            (f"Penalty at {bits} data bits", PEER_PENALTIES_DB.get(bits, ""), f"{penalty:.3f}")
            for bits, penalty in penalties.items()
        ),
    ]
    is_smooth = all(penalties[bits + 1] < penalties[bits] + 0.002 for bits in range(6, 16))
    is_high = fit.edc_snr_db >= LEAST_EDC_DB and fit.snr_db >= LEAST_GOLDEN_DB
    return [
        "## A recording",
        "`lab-a.npz` has 100 kHz lasers, an offset of 180 MHz, 5 ps of differential delay and an "
        f"8-bit converter. `calibrate` takes {seconds:.1f} s on it. The same rounding noise costs "
        "more at a higher SNR.",
        table(["dB", "OptiCommPy's receiver", "Adaptive receiver"], rows),
    ], is_smooth and is_high and seconds < MOST_CALIBRATION_S


def point_times():
    paper = Design.load("paper")
    raw, rows, ratios = read_capture(paper), [], []
    for name, bit_true in (("bit-true", True), ("golden", False)):
        trials = [Trial(paper.with_values({"receiver.kind": k}), raw, bit_true) for k in KINDS]
        rounds = [[seconds_of(trial) for trial in trials] for _ in range(REPEATS)]
        ideal_s, adaptive_s = map(min, zip(*rounds, strict=True))
        ratios.append(adaptive_s / ideal_s)
        rows.append((name, f"{1e3 * ideal_s:.0f}", f"{1e3 * adaptive_s:.0f}", f"{ratios[-1]:.2f}"))
    other = Trial(
        paper.with_values({"receiver.kind": "adaptive", "capture.delay_symbols": 1e-3}), raw
    )
    settling_s = seconds_of(other) - seconds_of(other)
    return [
        "## Time",
        f"A sweep point of the `paper` design, the best of {REPEATS}. Each worker also settles the "
        f"receiver once for the capture, in {settling_s:.1f} s.",
        table(["Point", "Ideal, ms", "Adaptive, ms", "Ratio"], rows),
    ], max(ratios) <= MOST_TIME_RATIO


def seconds_of(trial):
    start = time.process_time()
    run_trial(trial)
    return time.process_time() - start


def peak_mib(work, *arguments):
    tracemalloc.start()
    result = work(*arguments)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return peak, result


def memory():
    design = Design.load("small", {"capture.samples_per_symbol": 2})
    rows, peaks = [], []
    for symbols in (SHORT_SYMBOLS, 10 * SHORT_SYMBOLS):
        raw = simulate(design.with_values({"simulation": LAB}), symbols, seed=1)
        fitting, fit = peak_mib(calibrate, design, raw)
        point, _ = peak_mib(run_trial, Trial(fit.design, raw))
        peaks.append((fitting, point))
        rows.append((symbols, f"{fitting:.0f}", f"{point:.0f}", f"{fit.snr_db:.2f}"))
    return [
        "## Memory",
        "The peak that Python and NumPy allocate, for the `small` link with a laboratory's "
        "impairments and a clock off by 20 ppm.",
        table(["Symbols", "`calibrate`, MiB", "A sweep point, MiB", "Golden SNR, dB"], rows),
    ], all(long <= MOST_MEMORY_RATIO * short for short, long in zip(*peaks, strict=True))


def main(captures, report):
    parts = [recording(Path(captures)), point_times(), memory()]
    head = [
        "# The adaptive receiver",
        f"Made by `make report-receiver CAPTURES=DIR` on {describe_machine()}, in CPU time.",
    ]
    finish(
        report, head + [text for texts, _ in parts for text in texts], all(ok for _, ok in parts)
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
