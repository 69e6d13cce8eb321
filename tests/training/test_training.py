import functools

import numpy as np
import pytest

from cbessfm import Design, InputError, link
from cbessfm.fixed import FixedModel
from cbessfm.golden import GoldenModel, step_filters
from cbessfm.golden.recipe import recipe_of
from cbessfm.training.fitting import train
from cbessfm.training.objective import Objective


@functools.cache
def unseen():
    return link.simulate(Design.load("small"), 4096, 77)


def unseen_snr_db(design):
    design, capture = link.prepare(design, unseen())
    return link.measure(design, GoldenModel(design)(capture.rx), capture.tx).snr_db


def trained_small(values=None, **options):
    design, capture = link.open_capture(Design.load("small", values))
    return design, train(design, capture, **options)


@pytest.fixture(scope="module")
def per_step():
    return trained_small({"dbp.steps": 4}, per_step=True, keep_ratio=True, iterations=10)


def test_training_sees_what_the_golden_model_computes():
    design, capture = link.open_capture(Design.load("small", {"dbp.steps": 3}))
    found = Objective(design, capture).samples(recipe_of(design))
    np.testing.assert_allclose(found, GoldenModel(design)(capture.rx), atol=1e-5)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"dbp.method": "ossfm"},
        {"dbp.method": "essfm", "dbp.filter": "time", "dbp.side_taps": 2},
        {"dbp.coupling": "per-polarisation"},
        {"dbp.steps": 3},
    ],
    ids=str,
)
def test_trained_taps_do_better_on_unseen_symbols(values):
    analytic, trained = trained_small(values | {"dbp.splitting_ratio": 0.5}, keep_ratio=True)
    assert trained.dbp == analytic.dbp
    assert unseen_snr_db(trained) > unseen_snr_db(analytic) + 0.02


def test_training_moves_the_rotation_to_the_power_and_shares_one_set_of_taps():
    _, trained = trained_small({"dbp.splitting_ratio": 0.9, "dbp.subbands": 1})
    assert 0.08 < trained.dbp.splitting_ratio < 0.25
    assert len(trained.coefficients.taps) == 1


def test_training_makes_up_for_a_wrong_nonlinear_coefficient():
    with pytest.warns(UserWarning, match="simulated with"):
        wrong, trained = trained_small({"link.gamma_per_w_km": 0.7, "dbp.subbands": 1})
        before_db, after_db = unseen_snr_db(wrong), unseen_snr_db(trained)
    assert before_db + 1 < unseen_snr_db(Design.load("small", {"dbp.subbands": 1})) < after_db


def test_coefficients_hold_in_either_convention():
    design, capture = link.open_capture(Design.load("small"))
    mirrored = link.Capture(capture.rx.conj(), capture.tx.conj())
    trained = train(design.with_values({"capture.convention": "conjugate"}), mirrored)
    found_db = unseen_snr_db(trained.with_values({"capture.convention": "paper"}))
    assert found_db == pytest.approx(unseen_snr_db(train(design, capture)), abs=0.03)


def test_trained_taps_scale_with_the_launch_power(per_step):
    _, trained = per_step
    louder = trained.with_values({"signal.power_dbm": trained.signal.power_dbm + 10})
    np.testing.assert_allclose(step_filters(louder).mimo, 10 * step_filters(trained).mimo)


@pytest.mark.parametrize(("convention", "sign"), [("paper", 1), ("conjugate", -1)])
def test_the_trim_turns_the_last_gvd_table_as_the_manual_says(per_step, convention, sign):
    plain = per_step[1].with_values({"capture.convention": convention, "coefficients.trim": []})
    trimmed = plain.with_values({"coefficients.trim": [0.0, 0.1]})
    span = plain.link.fibres[0]
    effective_km = -np.expm1(-span.alpha_per_km * span.length_km) / span.alpha_per_km
    link_rad = plain.link.spans * span.gamma_per_w_km * effective_km * plain.signal.power_w
    expected = np.zeros((5, plain.dbp.block))
    expected[-1] = sign * 0.1 * link_rad * np.cos(4 * np.pi * np.fft.fftfreq(plain.dbp.block))
    found = np.angle(step_filters(trimmed).gvd / step_filters(plain).gvd)
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_the_trained_trim_gains_on_unseen_symbols(per_step):
    trained = per_step[1]
    assert unseen_snr_db(trained) > unseen_snr_db(trained.with_values({"coefficients.trim": []}))


def test_per_step_training_beats_equal_steps(per_step):
    analytic, trained = per_step
    shared = train(analytic, link.open_capture(analytic)[1])
    assert len(trained.coefficients.taps) == len(trained.coefficients.rotations_km) == 4
    assert unseen_snr_db(trained) > unseen_snr_db(shared) + 0.3


def test_automatic_gradients_match_differences():
    from cbessfm.training.per_step import Problem, best_start

    objective = Objective(*link.open_capture(Design.load("small")))
    problem = Problem(objective, *best_start(objective))
    count = len(problem.bounds)
    here = np.random.default_rng(1).normal(scale=0.01, size=count)
    gradient = problem.loss_and_gradient(here)[1]
    for move in 0.01 * np.eye(count)[[0, count // 4, count // 2, -10, -3, -2, -1]]:
        rise = problem.loss_and_gradient(here + move)[0] - problem.loss_and_gradient(here - move)[0]
        assert rise / 2 == pytest.approx(gradient @ move, rel=0.01, abs=2e-6)


def test_a_trained_design_survives_its_file(per_step):
    assert Design.from_toml(per_step[1].to_toml()) == per_step[1]


def test_the_bit_true_model_keeps_the_trained_gain(per_step):
    analytic, trained = per_step
    design, capture = link.prepare(trained, unseen())
    snr_db = link.measure(design, FixedModel(design)(capture.rx), capture.tx).snr_db
    assert snr_db == pytest.approx(unseen_snr_db(trained), abs=0.1)
    assert snr_db > unseen_snr_db(analytic) + 0.3


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"dbp.steps": 0}, "dispersion compensation alone"),
        ({"dbp.method": "ssfm"}, "ossfm is the trained SSFM"),
        ({"link.gamma_per_w_km": 0}, "no nonlinearity"),
    ],
)
def test_what_cannot_be_trained_is_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        train(Design.load("small", values), link.Capture(np.ones((2, 9)), np.ones((2, 8))))


@pytest.mark.parametrize(
    ("steps", "subbands", "ratio", "reference_db"),
    [
        (1, 2, 0.5, 17.629),
        pytest.param(3, 2, 0.39, 17.901, marks=pytest.mark.long),
        pytest.param(5, 2, 0.39, 18.088, marks=pytest.mark.long),
        (15, 1, 0.5, 18.023),
        pytest.param(15, 2, 0.5, 18.128, marks=pytest.mark.long),
        pytest.param(15, 1, 0.12, 18.461, marks=pytest.mark.long),
        pytest.param(15, 2, 0.12, 18.478, marks=pytest.mark.long),
    ],
)
def test_snr_matches_independent_training(reference_captures, steps, subbands, ratio, reference_db):
    values = {"dbp": {"steps": steps, "subbands": subbands, "splitting_ratio": ratio}}
    opened = link.open_capture(Design.load("paper", values), reference_captures / "paper-train.npz")
    trained = train(*opened, keep_ratio=True)
    design, capture = link.open_capture(trained, reference_captures / "paper-test.npz")
    snr_db = link.measure(design, GoldenModel(design)(capture.rx), capture.tx).snr_db
    print(f"{snr_db:.3f} dB against {reference_db}")
    assert snr_db > reference_db - 0.02
