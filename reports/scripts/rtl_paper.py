"""Both forms at full size in RTL, over a whole capture: rtl_paper.py CAPTURE REPORT"""

import sys
from pathlib import Path

import numpy as np

from cbessfm import Design, FixedModel, link
from cbessfm.hardware.rtl.harness import block_latency
from cbessfm.hardware.simulation.run import simulate_rtl
from reporting import Stopwatch, describe_machine, finish_simulated, table

DESIGNS = {
    "`paper`": ("paper", {}),
    "`line-rate`, fpga": ("line-rate", {"hardware.lanes": 1, "hardware.pipeline": "fpga"}),
    "`line-rate`, asic": ("line-rate", {"hardware.lanes": 1}),
}


def measured(design, capture_path):
    """A column of the table, and whether the RTL is right."""
    design, capture = link.open_capture(design, capture_path)
    model = FixedModel(design)
    codes = model.quantise(capture.rx)
    expected = model.run_codes(codes).codes
    watch = Stopwatch()
    run = simulate_rtl(model, codes)
    wrong, stated = int(np.count_nonzero(run.codes != expected)), block_latency(model, "top")
    snr_db = link.measure(design, model.to_samples(run.codes), capture.tx).snr_db
    column = {
        "points in a frame": design.dbp.block,
        "output words that differ from the model's": f"{wrong} of {expected.size:,}",
        "SNR of the RTL's output, dB": f"{snr_db:.3f}",
        "latency in cycles, measured": run.latency_cycles,
        "latency in cycles, as `export` states it": stated,
        "cycles from the first beat in to the last beat out": run.cycles,
        "CPU seconds of simulation": f"{run.simulation_cpu_s:.0f}",
        "CPU seconds with the build": f"{watch.cpu_s:.0f}" if run.is_fresh_build else "cached",
    }
    print(column, file=sys.stderr, flush=True)
    return column, wrong == 0 and run.latency_cycles == stated


def main(capture_path: str, report: str) -> None:
    runs = (measured(Design.load(*each), Path(capture_path)) for each in DESIGNS.values())
    columns, verdicts = zip(*runs, strict=True)
    finish_simulated(
        report,
        [
            "# The RTL at full size",
            f"Made by `make report-rtl-paper` on {describe_machine()}.\n"
            f"All 15 steps at one lane, in Verilator over all of `{Path(capture_path).name}`.",
            table(("", *DESIGNS), ([row, *(c[row] for c in columns)] for row in columns[0])),
        ],
        ok=all(verdicts),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
