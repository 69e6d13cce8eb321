"""Measures how the simulated SNR converges with the steps, and the paper link's SNR at 2.3 dBm.

Usage: fibre_steps.py REPORT.md
"""

import sys
import time
from pathlib import Path
from unittest import mock

from cbessfm import Design
from cbessfm.link import compensate_dispersion, measure, prepare, simulate
from cbessfm.simulator import fibre, simulating
from cbessfm.support.files import write_text

SHORT_SYMBOLS, LONG_SYMBOLS = 4096, 65536
CONVERGED_STEPS = 1600


def snr_db(design, symbols):
    design, capture = prepare(design, simulate(design, symbols, seed=1))
    return measure(design, compensate_dispersion(design, capture.rx), capture.tx).snr_db


def main(report):
    paper = Design.load("paper")
    automatic = simulating.steps_per_span(paper)[0]

    def at(steps):
        return snr_db(paper.with_values({"simulation.steps_per_span": steps}), SHORT_SYMBOLS)

    converged, rows = at(CONVERGED_STEPS), []
    for steps in (150, 300, 400, automatic):
        with mock.patch.object(fibre, "_GROWTH", 0.0):
            equal = at(steps)
        label = f"{steps} (`auto`)" if steps == automatic else steps
        rows.append(f"| {label} | {at(steps) - converged:.3f} | {equal - converged:.3f} |")
    start = time.process_time()
    best = snr_db(paper.with_values({"signal.power_dbm": 2.3}), LONG_SYMBOLS)
    seconds = time.process_time() - start
    lines = [
        "# The fibre simulator's accuracy",
        "",
        "Made by `make report-fibre-steps`. SNR after dispersion compensation on the `paper` "
        "link, seed 1.",
        "",
        f"At 2.3 dBm, {LONG_SYMBOLS} symbols give **{best:.3f} dB**, in {seconds:.0f} CPU seconds. "
        "The published figure is 17.571 dB\n(Dario Cellini, cellinidario/l_essfm).",
        "",
        f"Error of the SNR in dB at 3.5 dBm, against {CONVERGED_STEPS} steps a span, with the same "
        f"{SHORT_SYMBOLS} symbols and noise:",
        "",
        "| steps a span | growing steps, as simulated | equal steps |",
        "|---|---|---|",
        *rows,
    ]
    write_text(Path(report), "\n".join(lines) + "\n")
    print("\n".join(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])
