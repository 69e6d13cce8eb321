import numpy as np
import pytest

from cbessfm import Design, FixedModel, GoldenModel, InputError
from cbessfm.circuits.noise.casts import cast_error, gaussian_overflow, intensity_overflow
from cbessfm.design.bits import ROUNDINGS
from cbessfm.explore.noise import (
    NoiseModel,
    measure_phase_response,
    noise_budget,
    predict_penalty_db,
)
from cbessfm.fixed import Cast, Format, apply_cast
from cbessfm.link import Capture, measure, open_capture, prepare, simulate

WIDE = {"bits.all": 15, "bits.headroom": 6, "dbp.steps": 5, "dbp.splitting_ratio": "auto"}
SHORT_FRAMES = {"dbp.framing": "step", "dbp.subbands": 1}


@pytest.fixture(scope="module")
def link():
    design, capture = open_capture(Design.load("paper", WIDE), None)
    # Repeated, since the half-empty frames at a capture's ends clip less than the rest.
    capture = Capture(np.tile(capture.rx, 4), np.tile(capture.tx, 4))
    golden_db = measure(design, GoldenModel(design)(capture.rx), capture.tx).snr_db
    return design, capture, golden_db, NoiseModel(design)


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("shift", [-1, 0, 1, 2, 5])
def test_rounding_moments_are_those_of_all_codes(rounding, shift):
    cast, codes = Cast(shift, Format(12, 0), rounding, "saturate"), np.arange(-256, 256)
    error = apply_cast(codes, cast) - codes * 2.0**-shift
    assert cast_error(cast) == pytest.approx((error.mean(), error.var()))


@pytest.mark.parametrize("lit", [1, 2])
@pytest.mark.parametrize("overflow", ["saturate", "wrap"])
def test_overflow_powers_are_those_of_random_draws(overflow, lit):
    cast = Cast(0, Format(16, 0), "floor", overflow)
    rails = np.random.default_rng(0).normal(0, 12_000, (4, 200_000))
    intensity = (rails[: 2 * lit] ** 2).sum(axis=0) / (24_000 * lit) - 12_000
    for values, expected in [
        (rails, gaussian_overflow(2**15, overflow == "wrap", 12_000)),
        (intensity, intensity_overflow(cast, 12_000, np.array(12_000), lit)),
    ]:
        codes = np.rint(values).astype(np.int64)
        assert np.mean((apply_cast(codes, cast) - codes) ** 2) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(
    ("word", "values"),
    [
        ("input", {"input": 7}),
        ("output", {"output": 8}),
        ("data", {"data": 10}),
        ("data", {"data": 10, "stage_extra": [0, 0, 2]}),
        ("data", {"data": 10, "rounding": "half-up"}),
        ("data", {"step": {"2": {"data": 9}}}),
        ("gvd", {"gvd": 5}),
        ("gvd", {"gvd": 8, "cancel_gvd_error": False}),
        ("twiddle", {"twiddle": 7}),
        ("intensity", {"intensity": 6}),
        ("phase", {"phase": 6, "lut_address": 6}),
        ("lut_address", {"lut_address": 4}),
        ("lut", {"lut": 7}),
        ("headroom", {"headroom": 3.7}),
    ],
)
def test_one_narrow_word_is_predicted_and_named(link, word, values):
    design, capture, golden_db, model = link
    narrow = design.with_values({"bits": values})
    measured_db = golden_db - measure(design, FixedModel(narrow)(capture.rx), capture.tx).snr_db
    assert measured_db > 0.03
    assert model.penalty_db(narrow, golden_db) == pytest.approx(measured_db, rel=0.2, abs=0.02)
    assert next(iter(noise_budget(narrow, golden_db, {}, {}).by_word())) == word


@pytest.mark.parametrize(
    "bits",
    [{"gvd": 6}, {"twiddle": 8}, {"data": 11, "rounding": "floor"}, {"phase": 5}, {"mimo": 4}],
    ids=str,
)
def test_short_frames_are_predicted_too(bits):
    values = SHORT_FRAMES | {"dbp.block": 512, "dbp.overlap": 128, "bits.all": 16}
    design, capture = open_capture(Design.load("paper", values).with_values({"bits": bits}))
    golden_db, fixed_db = (
        measure(design, model(design)(capture.rx), capture.tx).snr_db
        for model in (GoldenModel, FixedModel)
    )
    predicted_db = predict_penalty_db(design, golden_db, measure_phase_response(design, capture))
    assert golden_db - fixed_db > 0.05
    assert predicted_db == pytest.approx(golden_db - fixed_db, rel=0.25)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"dbp.steps": 0},
        {"dbp.subbands": 8},
        {"link.gamma_per_w_km": 0},
        SHORT_FRAMES,
        SHORT_FRAMES | {"link.gamma_per_w_km": 0},
    ],
)
def test_the_budget_accounts_for_every_cast(values):
    design, capture = open_capture(Design.load("small", {"bits.headroom": 3} | values), None)
    result = FixedModel(design).run(capture.rx)
    budget = noise_budget(design, 20, result.peaks, result.saturations)
    casts = [row for row in budget.rows if row.peak is not None]
    assert sum(len(row.steps) or 1 for row in casts) == len(result.peaks)
    assert sum(row.saturations for row in casts) == sum(result.saturations.values()) > 0
    assert all(row.peak >= 1 for row in casts if row.saturations)
    assert sum(row.penalty_db for row in budget.rows) == pytest.approx(budget.predicted_penalty_db)


@pytest.mark.parametrize("bits", [{"headroom": 5}, {"data": 10}, {"intensity": 6}], ids=str)
def test_one_lit_polarisation_is_predicted_too(bits):
    values = {"simulation.polarisations": 1, "dbp.coupling": "single-polarisation"}
    values |= {"link.spans": 8, "signal.power_dbm": -1, "dbp.steps": 4, "dbp.overlap": "auto"}
    values |= {"dbp.block": 2048, "bits.all": 16, "bits.headroom": 8}
    design = Design.load("small", values).with_values({"bits": bits})
    design, capture = prepare(design, simulate(design, 32768, 1))
    golden_db, fixed_db = (
        measure(design, model(design)(capture.rx), capture.tx).snr_db
        for model in (GoldenModel, FixedModel)
    )
    predicted_db = predict_penalty_db(design, golden_db, measure_phase_response(design, capture))
    assert golden_db - fixed_db > 0.03
    assert predicted_db == pytest.approx(golden_db - fixed_db, rel=0.3)


def test_a_phase_that_is_too_strong_is_known_from_the_capture():
    """On this link the analytic phase overshoots, so twiddles that shrink it cost nothing."""
    values = {"bits.all": 16, "bits.mimo_twiddle": 5}
    design, capture = open_capture(Design.load("small", values), None)
    response = measure_phase_response(design, capture)
    assert response.linear < 0 < response.quadratic
    assert predict_penalty_db(design, 23.5, response) < predict_penalty_db(design, 23.5) / 3


def test_an_offset_that_rounds_to_zero_has_a_finite_penalty():
    design = Design.load("small", {"bits.data": 4, "bits.headroom": 24})
    assert 10 < predict_penalty_db(design, 23.5) < 100


def test_a_model_refuses_another_link(link):
    with pytest.raises(InputError, match=r"\[bits\] alone"):
        link[3].noise(Design.load("small"))
