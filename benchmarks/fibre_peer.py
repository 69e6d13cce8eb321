"""Compares the fibre simulator with OptiCommPy's, on one noiseless signal and at equal steps.

Usage: fibre_peer.py PEER_PYTHON REPORT.md

OptiCommPy is under the GPL, so it runs in an environment of its own, through fibre_peer_side.py.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import fft

from cbessfm import Design
from cbessfm.design.link import LIGHT_SPEED_M_S
from cbessfm.simulator import simulating, transmitter
from cbessfm.support.files import write_text

# The peer needs this many steps to converge on five channels: at 800 it is 32 dB from its limit.
SYMBOLS, SPANS, STEPS = 1024, 2, 3200
MAX_DIFFERENCE_DB, MIN_SPEED_UP = -40, 5
PEER_SETTINGS = {
    "its defaults: complex128, each step iterated": {},
    "its fastest: complex64, no iteration (first order)": {"prec": "complex64", "tol": 1e9},
}


def ours(design, field):
    start = time.process_time()
    *_, out = simulating.propagate(design, field, design.signal.baud_hz / SYMBOLS, None, SPANS)
    return out, time.process_time() - start


def peers(python, design, field, settings):
    span = design.link.fibres[0]
    parameters = {
        "Fs": design.signal.baud_hz * field.shape[1] / SYMBOLS,
        "Fc": LIGHT_SPEED_M_S / (design.link.wavelength_nm * 1e-9),
        "Ltotal": design.link.length_km,
        "Lspan": span.length_km,
        "hz": span.length_km / STEPS,
        "alpha": design.link.attenuation_db_km,
        "D": design.link.dispersion_ps_nm_km,
        "gamma": span.gamma_per_w_km * 9 / 8,
        **settings,
    }
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder) / "field.npy"
        np.save(exchange, field.conj().T)  # in the peer's layout and sign convention
        side = Path(__file__).with_name("fibre_peer_side.py")
        command = [python, side, exchange, json.dumps(parameters)]
        answer = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        return np.load(exchange).conj().T, answer["cpu_seconds"], answer["version"]


def difference_db(field, reference):
    return 10 * np.log10(np.sum(np.abs(field - reference) ** 2) / np.sum(np.abs(reference) ** 2))


def main(python, report):
    design = Design.load("paper", {"link.spans": SPANS, "simulation.steps_per_span": STEPS})
    sent = transmitter.draw_symbols(design.signal, SYMBOLS, 2, np.random.default_rng(1))
    size = simulating.grid_size(design, SYMBOLS)
    field = fft.ifft(transmitter.modulate(design.signal, sent, size), norm="forward")
    linear, _ = ours(design.with_values({"link.gamma_per_w_km": 0}), field)  # also compiles
    out, seconds = ours(design, field)
    rows, differences, speed_ups = [], [], []
    for label, settings in PEER_SETTINGS.items():
        theirs, their_seconds, version = peers(python, design, field, settings)
        difference, speed_up = difference_db(out, theirs), their_seconds / seconds
        differences.append(difference)
        speed_ups.append(speed_up)
        rows.append(f"| {label} | {difference:.1f} | {their_seconds:.2f} | {speed_up:.0f} |")
    # Without its iteration the peer is of first order only, so that row is for speed alone.
    is_met = differences[0] <= MAX_DIFFERENCE_DB and min(speed_ups) >= MIN_SPEED_UP
    lines = [
        "# The fibre simulator beside OptiCommPy's",
        "",
        f"Made by `make report-fibre`. The `paper` signal, five channels on {size} samples, over "
        f"{SPANS} spans\nof {STEPS} steps without noise. The difference is that of the whole "
        "field, with no gain or phase fitted.",
        "",
        f"| OptiCommPy {version} `manakovSSF` | difference, dB | its CPU seconds | speed-up |",
        "|---|---|---|---|",
        *rows,
        "",
        f"This simulator took {seconds:.2f} CPU seconds. Leaving out the nonlinearity would make "
        f"a difference of {difference_db(linear, out):.1f} dB.",
        f"The targets, {MAX_DIFFERENCE_DB} dB with its defaults and {MIN_SPEED_UP} times in both "
        f"rows, are {'met' if is_met else 'MISSED'}.",
    ]
    write_text(Path(report), "\n".join(lines) + "\n")
    print("\n".join(lines))
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
