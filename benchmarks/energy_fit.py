"""Fits the cost model's energies, and its scale of area, to blocks in ASAP7, and prints them.

Usage: energy_fit.py ASAP7_FOLDER

The constants go into kinds/shared/units.py. synth_asic.py checks them on other designs.
"""

import sys

import numpy as np
from scipy.optimize import least_squares

from asap7 import in_asap7
from cbessfm.hardware.cost.estimate import parts_by_block
from cbessfm.kinds.shared.units import AREA_GE, ENERGY_FJ, logic_area
from synth_common import shaped

SHORT = {"dbp.framing": "step", "dbp.side_taps": 6}
SHAPES = [
    ("step0.rotation", (256, 1, 2, 1), {"bits.all": 8}),
    ("gvd", (256, 0, 1, 1), {"bits.data": 15, "bits.gvd": 7, "bits.rounding": "half-up"}),
    ("step0.intensity", (256, 1, 2, 1), {"bits.all": 11}),
    ("step0.exponential", (256, 1, 2, 8), {"bits.phase": 12, "bits.lut_address": 6}),
    ("step0.fir", (256, 1, 1, 2), SHORT | {"bits.all": 10}),
    ("step0.mimo.matrix", (128, 1, 4, 1), {"bits.all": 8}),
    ("framer", (512, 0, 1, 8), {"bits.all": 9}),
    ("deframer", (512, 0, 1, 8), {"bits.all": 9}),
    ("step0.mimo.fft", (128, 1, 2, 1), {"bits.all": 9}),
    ("step0.mimo.ifft", (32, 1, 1, 8), {"bits.all": 11, "bits.rounding": "floor"}),
    ("ifft", (16, 0, 1, 1), {"bits.all": 12}),
]
BLOCKS = [
    (name, shaped(*shape, values | {"hardware.pipeline": pipeline}))
    for pipeline in ("fpga", "asic")
    for name, shape, values in SHAPES
]
# Parts that always come together cannot be told apart, so each is drawn gently towards the same
# energy for its area.
PULL = 0.05


def main(folder):
    parts = np.array([parts_by_block(design)[name] for name, design in BLOCKS])
    mapped = [in_asap7(folder, design, name) for name, design in BLOCKS]
    measured_fj = 1000 * np.array([figures["cycle_energy_pj"] for figures in mapped])
    logic_ge = np.array([logic_area(row) for row in parts])
    scales = np.array([figures["area"] for figures in mapped]) / logic_ge
    um2_per_ge = np.exp(np.log(scales).mean())

    counts = parts[:, [list(AREA_GE).index(part) for part in ENERGY_FJ]]
    by_area = np.array([AREA_GE[part] for part in ENERGY_FJ]) * np.median(measured_fj / logic_ge)

    def errors(logs):
        return np.log(counts @ (by_area * np.exp(logs)) / measured_fj)

    fit = least_squares(lambda logs: [*errors(logs), *PULL * logs], np.zeros(by_area.size))
    for (name, design), error, scale in zip(BLOCKS, errors(fit.x), scales, strict=True):
        both = f"energy {np.expm1(error):+6.1%}, area {um2_per_ge / scale - 1:+6.1%}"
        print(f"{name:18} {design.hardware.pipeline}: {both}")
    for part, energy_fj in zip(ENERGY_FJ, by_area * np.exp(fit.x), strict=True):
        print(f'    "{part}": {energy_fj:.2f},')
    print(f"UM2_PER_GE = {um2_per_ge:.4f}")


if __name__ == "__main__":
    main(sys.argv[1])
