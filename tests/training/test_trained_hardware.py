"""A trained design is only other tables, so the hardware runs it unchanged."""

import numpy as np
import pytest

from cbessfm import Design, link
from cbessfm.fixed import FixedModel
from cbessfm.hardware.hls.run import run_hls
from cbessfm.hardware.simulation.run import run_rtl
from cbessfm.training.fitting import train


@pytest.fixture(scope="module")
def case():
    design, capture = link.open_capture(Design.load("small"))
    trained = train(design, capture, per_step=True, keep_ratio=True, iterations=5)
    model = FixedModel(Design.from_toml(trained.to_toml()))
    codes = model.quantise(capture.rx[:, :500])
    expected = model.run_codes(codes).codes
    assert np.mean(expected != FixedModel(design).run_codes(codes).codes) > 0.5
    return model, codes, expected


@pytest.mark.parametrize("run", [run_hls, run_rtl], ids=["hls", "rtl"])
def test_every_bit_equals_the_model(case, run):
    model, codes, expected = case
    np.testing.assert_array_equal(run(model, codes), expected)
