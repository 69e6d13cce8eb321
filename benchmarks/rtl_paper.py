"""The full `paper` design in RTL over a whole capture: rtl_paper.py CAPTURE REPORT"""

import sys
from pathlib import Path

import numpy as np

from cbessfm import Design, FixedModel, link
from cbessfm.hardware.rtl.harness import block_latency
from cbessfm.hardware.simulation.run import simulate_rtl
from reporting import Stopwatch, describe_machine, finish, table


def main(capture_path: str, report: str) -> None:
    design, capture = link.open_capture(Design.load("paper"), Path(capture_path))
    model = FixedModel(design)
    codes = model.quantise(capture.rx)
    expected = model.run_codes(codes).codes
    watch = Stopwatch()
    run = simulate_rtl(model, codes)
    cpu_s, wall_s = watch.cpu_s, watch.wall_s
    wrong = int(np.count_nonzero(run.codes != expected))
    snr_db = [
        f"{link.measure(design, model.to_samples(out), capture.tx).snr_db:.4f}"
        for out in (run.codes, expected)
    ]
    dbp, stated = design.dbp, block_latency(model, "top")
    rows = [
        ("samples", codes.shape[1]),
        ("output words that differ from the model's", f"{wrong} of {expected.size}"),
        ("SNR of the RTL's output, dB", snr_db[0]),
        ("SNR of the bit-true model's, dB", snr_db[1]),
        ("latency in cycles, measured", run.latency_cycles),
        ("latency in cycles, as `export` states it", stated),
        ("cycles from the first beat in to the last beat out", run.cycles),
        ("the build", "made in this run" if run.is_fresh_build else "taken from the cache"),
        ("CPU seconds in all", f"{cpu_s:.0f}"),
        ("CPU seconds of these for the simulation", f"{run.simulation_cpu_s:.0f}"),
        ("wall seconds", f"{wall_s:.0f}"),
    ]
    finish(
        report,
        [
            "# The RTL at the paper's size",
            f"Made by `make report-rtl-paper` on {describe_machine()}.\n"
            f"{dbp.block} points, {dbp.steps} steps, {dbp.subbands} subbands and one lane, "
            f"in Verilator over all of `{Path(capture_path).name}`.",
            table(("", "measured"), rows),
        ],
        ok=wrong == 0 and run.latency_cycles == stated,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
