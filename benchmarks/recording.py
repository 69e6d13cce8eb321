"""Times `calibrate` on real recordings, and compares their penalties with the predicted ones.

Usage: recording.py FOLDER REPORT.md

FOLDER holds recordings from `Scripts/data` of QAMpy's source package, and their file of symbols.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from scipy import io

import cbessfm
from cbessfm.link import RawCapture, read_capture, write_capture
from reporting import describe_machine, finish, table

DESIGN = cbessfm.Design.from_toml(
    """
    link = { spans = 0 }
    signal = { baud_gbd = 20, qam = 64, channels = 1, rolloff = 0.05 }
    capture = { samples_per_symbol = 2.5 }
    dbp = { steps = 0 }
    """
)
CUT_SAMPLES, BUDGET_DB = 250_000, 0.05
DATA_BITS, HEADROOMS = range(7, 15), (5, 7)
MOST_CPU_S, MOST_BYTES = 60, 2e9


def calibrated(files, folder):
    """Runs the command in a process of its own, and gives its answer, CPU time and peak memory."""
    (folder / "nominal.toml").write_text(DESIGN.to_toml())
    command = [sys.executable, "-m", "cbessfm", "calibrate", folder / "nominal.toml", *files]
    with subprocess.Popen(
        [*command, "-o", folder / "fitted.toml", "--json"], stdout=subprocess.PIPE
    ) as process:
        answer = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    return json.loads(answer), usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss


def penalties(design, cut):
    rows = []
    for bits in DATA_BITS:
        row = [bits]
        for headroom in HEADROOMS:
            trial = design.with_values({"bits.data": bits, "bits.headroom": headroom})
            run = cbessfm.run(trial, cut).fields()
            measured = f"{run['penalty_db']:.3f} ± {run['penalty_margin_db']:.3f}"
            row += [measured, f"{run['predicted_penalty_db']:.3f}", run["saturations"]]
        rows.append(row)
    columns = [name for h in HEADROOMS for name in (f"Headroom {h}", "Predicted", "Saturations")]
    return table(["Data bits", *columns], rows)


def searched(design, cut, unseen):
    """Gives the table's cells for a search on `cut`, and whether it met the budget everywhere."""
    found = cbessfm.search(design, cut, budget_db=BUDGET_DB, workers=1)
    fields, bits = found.fields(), found.design.bits
    figures = [fields["predicted_penalty_db"], fields["penalty_db"]]
    if unseen:
        fitted = cbessfm.calibrate(DESIGN, unseen).design.with_bits(bits)
        figures.append(cbessfm.run(fitted, unseen).fields()["penalty_db"])
    widths = sorted({bits.data + extra for extra in bits.stage_extra or (0,)})
    cells = [f"{widths[0]} to {widths[-1]}", bits.headroom, *(f"{db:.3f}" for db in figures)]
    return cells, max(figures[1:]) <= BUDGET_DB


def main(source, report):
    files = sorted(Path(source).glob("*.mat"))
    (symbols,) = [f for f in files if any(name == "X_Symbs" for name, *_ in io.whosmat(f))]
    fits, searches, ok = [], [], True
    for file in (f for f in files if f != symbols):
        raw, name = read_capture(DESIGN, file, symbols), f"`{file.stem}`"
        cut, unseen = RawCapture(raw.rx[:, :CUT_SAMPLES], raw.tx), None
        if raw.rx.shape[1] >= 2 * CUT_SAMPLES:
            unseen = RawCapture(raw.rx[:, -CUT_SAMPLES:], raw.tx)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            whole, cpu_s, peak_bytes = calibrated([file, "--tx", symbols], folder)
            write_capture(folder / "cut.npz", cut)
            _, cut_cpu_s, _ = calibrated([folder / "cut.npz"], folder)
            design = cbessfm.Design.load(folder / "fitted.toml")
        figures = f"{whole['snr_db']:.2f}", f"{whole['residual_ps_nm']:.0f}", f"{cpu_s:.0f}"
        ratio, peak_gb = f"{cpu_s / cut_cpu_s:.1f}", f"{peak_bytes / 1e9:.2f}"
        fits.append([name, raw.rx.shape[1], *figures, ratio, peak_gb])
        cells, is_inside = searched(design, cut, unseen)
        searches.append([name, *cells] if unseen else [name, *cells, ""])
        ok = ok and is_inside and cpu_s < MOST_CPU_S and peak_bytes < MOST_BYTES
    paragraphs = [
        "# Word lengths on a real recording",
        f"Made by `make report-recording RECORDINGS=DIR` on {describe_machine()}. The recordings "
        "are by Schröder, Mazur and He of Chalmers, from `Scripts/data` in the source package of "
        "QAMpy 0.5.1. They hold DP-64QAM at 20 GBd, with one pattern in both polarisations and "
        "almost no dispersion. They therefore say nothing of the gain of backpropagation, and the "
        "datapath here is dispersion compensation alone.",
        "## Penalty against word length",
        f"In dB, on the first {cut.rx.shape[1]:,} samples of {name}, with 95% intervals. Without "
        "dispersion the signal is far from Gaussian, so it saturates more often than the noise "
        "model predicts. The default headroom of 5 then sets a floor that more bits do not lower. "
        "Narrow words also cost about a third more than predicted.",
        penalties(design, cut),
        "## Search",
        f"For a budget of {BUDGET_DB} dB, on the same number of samples from each recording's "
        "start. The last column is the design that was found, on as many from its end.",
        table(["Recording", "Data bits", "Headroom", "Predicted", "Measured", "Unseen"], searches),
        "## Calibration",
        "`cbessfm calibrate` on each whole file. The ratio is its CPU time over that for the cut.",
        table(["Recording", "Samples", "SNR, dB", "ps/nm", "CPU s", "Ratio", "Peak, GB"], fits),
    ]
    finish(report, paragraphs, ok)


if __name__ == "__main__":
    main(*sys.argv[1:])
