"""The rotation by a small angle: its key, its bits and its noise budget."""

import numpy as np
import pytest
from fxpmath import Fxp
from hypothesis import given, settings
from hypothesis import strategies as st

import fxp_reference as reference
from cbessfm import Design, FixedModel, InputError, Notice
from cbessfm.design.bits import OVERFLOWS, ROUNDINGS, WORD_KEYS
from cbessfm.explore.noise import noise_budget
from cbessfm.link import open_capture

SMALL_ANGLE = {"dbp.framing": "step", "dbp.subbands": 1, "bits.small_angle_rad": 0.25}


def one_plus_j_phase(phase, nlpr, tables):
    return [Fxp(np.ones(phase[0].size), True, 2, 0), *phase]


@pytest.mark.filterwarnings("ignore:dbp.overlap", "ignore:bits.small_angle_rad")
@settings(max_examples=8)
@given(
    words=st.fixed_dictionaries({f"bits.{word}": st.integers(4, 22) for word in WORD_KEYS}),
    others=st.fixed_dictionaries(
        {
            "bits.rounding": st.sampled_from(ROUNDINGS),
            "bits.overflow": st.sampled_from(OVERFLOWS),
            "bits.headroom": st.sampled_from([2, 5, 20]),
            "bits.small_angle_rad": st.sampled_from([0.125, 1]),
            "dbp.side_taps": st.integers(0, 9),
        }
    ),
)
def test_any_design_equals_fxpmath(words, others):
    sizes = {"dbp.block": 8, "dbp.overlap": 3, "dbp.steps": 1}
    model = FixedModel(Design.load("small", SMALL_ANGLE | sizes | words | others))
    real, imag = np.random.default_rng(0).normal(0, 0.75, (2, 2, 23))
    codes = model.quantise(real + 1j * imag)
    expected = reference.datapath(codes, model.plan, model.tables, one_plus_j_phase)
    assert np.array_equal(model.run_codes(codes).codes, expected)


def test_it_needs_short_frames():
    with pytest.raises(InputError, match=r"bits\.small_angle_rad needs"):
        Design.load("small", {"bits.small_angle_rad": 0.5})


def test_it_leaves_the_exponential_without_a_table_and_its_keys_without_effect():
    design = Design.load("small", SMALL_ANGLE)
    assert FixedModel(design).tables.steps[0].exponential.shape == (2, 0)
    with pytest.warns(Notice, match=r"bits\.lut has no effect with bits\.small_angle_rad"):
        design.with_values({"bits.lut": 9})


def test_the_noise_budget_accounts_for_every_cast():
    design, capture = open_capture(Design.load("small", SMALL_ANGLE | {"bits.headroom": 3}))
    result = FixedModel(design).run(capture.rx)
    budget = noise_budget(design, 20, result.peaks, result.saturations)
    casts = [row for row in budget.rows if row.peak is not None]
    assert sum(len(row.steps) or 1 for row in casts) == len(result.peaks)
    assert sum(row.saturations for row in casts) == sum(result.saturations.values()) > 0
