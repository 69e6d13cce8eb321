"""The bit-true model of `dbp.framing = "step"`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fxp_reference as reference
from cbessfm import Design, FixedModel, GoldenModel
from cbessfm.design.bits import OVERFLOWS, ROUNDINGS, WORD_KEYS

pytestmark = pytest.mark.filterwarnings("ignore:dbp.overlap")

STEP = {"dbp.framing": "step", "dbp.subbands": 1}


def noise(length):
    real, imag = np.random.default_rng(length).normal(0, 0.5, (2, 2, length))
    return real + 1j * imag


@settings(max_examples=8)
@given(
    words=st.fixed_dictionaries({f"bits.{word}": st.integers(4, 22) for word in WORD_KEYS}),
    others=st.fixed_dictionaries(
        {
            "bits.rounding": st.sampled_from(ROUNDINGS),
            "bits.overflow": st.sampled_from(OVERFLOWS),
            "bits.headroom": st.sampled_from([2, 5, 20]),
            "bits.step.0.data": st.integers(4, 22),
            "dbp.overlap": st.integers(0, 7),
            "dbp.side_taps": st.integers(0, 9),
            "dbp.steps": st.integers(1, 2),
        }
    ),
    length=st.integers(1, 40),
)
def test_any_design_equals_fxpmath(words, others, length):
    model = FixedModel(Design.load("small", STEP | words | others | {"dbp.block": 8}))
    codes = model.quantise(noise(length) * 1.5)
    expected = reference.datapath(codes, model.plan, model.tables)
    assert np.array_equal(model.run_codes(codes).codes, expected)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"capture.convention": "conjugate", "dbp.steps": 3, "signal.power_dbm": 11},
        {"dbp.steps": 0},
        {"dbp.method": "ossfm"},
        {"dbp.block": 16, "dbp.overlap": 13, "dbp.side_taps": 20},
        {"link.gamma_per_w_km": 0, "link.dispersion_ps_nm_km": 0},
    ],
)
def test_wide_words_follow_the_golden_model(values):
    design = Design.load("small", STEP | {"bits.all": 22, "bits.headroom": 8} | values)
    golden = GoldenModel(design)(noise(1500))
    error = FixedModel(design)(noise(1500)) - golden
    assert np.sum(np.abs(error) ** 2) < 10**-7.2 * np.sum(np.abs(golden) ** 2)


def test_each_block_alone_gives_its_tap_and_threads_change_nothing():
    design, rx = Design.load("small", STEP | {"bits.headroom": 3}), noise(70_001)
    model = FixedModel(design, threads=1)
    result, threaded = model.run(rx, taps=True), FixedModel(design, threads=3).run(rx)
    assert np.array_equal(result.codes, threaded.codes)
    assert result.saturations == threaded.saturations != {}
    assert np.array_equal(model.to_samples(result.codes), model(rx))
    for name, block in model.blocks.items():
        inputs = (result.taps[port.tap] for port in block.inputs)
        assert np.array_equal(block(*inputs), result.taps[name]), name
