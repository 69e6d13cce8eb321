"""Steps that cut their own frames must keep the full rate, and the latency that is stated."""

import numpy as np
import pytest

from cbessfm import FixedModel
from cbessfm.hardware import block_latency
from cbessfm.hardware.simulation.run import simulate_rtl
from hardware_matrix import matrix_design

# Block, overlap, side taps and lanes. Most fill the framer's buffer to its last place.
SHAPES = [
    (32, 8, 3, 1),
    (64, 32, 9, 4),
    (32, 15, 1, 2),
    (16, 13, 20, 8),
    (8, 7, 2, 8),
    (64, 56, 0, 1),
]


@pytest.mark.parametrize("pipeline", ["fpga", "asic"])
@pytest.mark.parametrize(
    "shape", [SHAPES[0], *(pytest.param(s, marks=pytest.mark.long) for s in SHAPES[1:])], ids=str
)
def test_each_further_frame_takes_one_frame_s_cycles(shape, pipeline):
    keys = ("dbp.block", "dbp.overlap", "dbp.side_taps", "hardware.lanes")
    values = dict(zip(keys, shape, strict=True)) | {"bits.all": 5, "hardware.pipeline": pipeline}
    model = FixedModel(matrix_design("short-frames", values))
    (block, overlap, _, lanes), frames = shape, 400
    codes = np.random.default_rng(0).integers(-8, 8, (4, 2 * frames * (block - overlap)))
    half, whole = (simulate_rtl(model, part) for part in (codes[:, : codes.shape[1] // 2], codes))
    assert np.array_equal(whole.codes, model.run_codes(codes).codes)
    assert whole.cycles - half.cycles == frames * block // lanes
    assert whole.latency_cycles == block_latency(model, "top")
