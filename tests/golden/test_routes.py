"""The slope, each span's power, the input's level, and steps that are placed by the spans."""

import math

import numpy as np
import pytest

from cbessfm import Design, GoldenModel, InputError, link
from cbessfm.calibration.fitting import calibrate
from cbessfm.design.coefficients import binding_settings
from cbessfm.golden import step_filters
from cbessfm.receiver.plausibility import expected_snr_db
from cbessfm.training.fitting import train

pytestmark = pytest.mark.filterwarnings("ignore::cbessfm.Notice")

EMPTY = Design.from_toml("version = 1")
ROUTE = EMPTY.with_values(
    {
        "link.spans": 3,
        "link.span_km": [70, 150, 45],
        "link.dispersion_ps_nm_km": [17, 17, 4.2],
        "link.slope_ps_nm2_km": [0.058, 0.058, 0.085],
        "link.power_offset_db": [0, 4, -3],
        "signal.channels": 1,
        "signal.power_dbm": 7,
        "dbp.placement": "spans",
        "dbp.steps": 3,
        "dbp.framing": "step",
    }
)


def snr_db(design, raw):
    design, capture = link.prepare(design, raw)
    return link.measure(design, GoldenModel(design)(capture.rx), capture.tx).snr_db


@pytest.fixture(scope="module")
def raw():
    return link.simulate(ROUTE, 4096, seed=1)


def test_the_slope_gives_standard_fibre_its_known_beta3():
    (span,) = EMPTY.with_values({"link.spans": 1, "link.slope_ps_nm2_km": 0.058}).link.fibres
    assert span.beta3_s3_km == pytest.approx(0.130e-36, rel=0.005, abs=0)


@pytest.mark.parametrize("convention", ["paper", "conjugate"])
@pytest.mark.parametrize("framing", ["link", "step"])
def test_the_slope_is_simulated_and_undone(convention, framing):
    quiet = {"link.gamma_per_w_km": 0, "link.noise_figure_db": -100, "link.slope_ps_nm2_km": 0.3}
    design = ROUTE.with_values(quiet | {"capture.convention": convention, "dbp.framing": framing})
    flat = design.with_values({"link.slope_ps_nm2_km": "none"})
    with_slope, without = (link.simulate(d, 2048, seed=0) for d in (design, flat))

    omega = 2 * math.pi * np.fft.fftfreq(without.rx.shape[1], 1 / design.sample_rate_hz)
    turn = np.exp(-1j * sum(s.beta3_s3_km * s.length_km for s in design.link.fibres) * omega**3 / 6)
    expected = np.fft.ifft(np.fft.fft(without.rx) * turn)
    assert np.abs(with_slope.rx - expected).max() < 1e-3 * np.abs(expected).max()

    _, capture = link.prepare(design, with_slope)
    compensated = link.compensate_dispersion(design, capture.rx)
    assert link.measure(design, compensated, capture.tx).snr_db > 50
    assert snr_db(design, with_slope) > 35 and snr_db(flat, with_slope) < 20


def test_an_offset_on_every_span_is_another_launch_power():
    offset = ROUTE.with_values({"link.power_offset_db": 2, "signal.power_dbm": 5})
    plain = ROUTE.with_values({"link.power_offset_db": 0, "signal.power_dbm": 7})
    one, other = (link.prepare(d, link.simulate(d, 1024, 0))[1].rx for d in (offset, plain))
    assert np.abs(one - other).max() < 1e-3
    assert np.allclose(step_filters(offset).mimo, step_filters(plain).mimo)
    assert expected_snr_db(offset) == pytest.approx(expected_snr_db(plain))


def test_backpropagation_follows_each_spans_power(raw):
    assert snr_db(ROUTE, raw) > snr_db(ROUTE.with_values({"link.power_offset_db": 0}), raw) + 0.5


def test_the_level_scales_the_input_and_leaves_the_tables(raw):
    loud = ROUTE.with_values({"capture.level_db": 1})
    power = (np.abs(link.prepare(loud, raw)[1].rx) ** 2).sum(axis=0).mean()
    assert power == pytest.approx(10**0.1)
    assert np.array_equal(step_filters(loud).mimo, step_filters(ROUTE).mimo)


@pytest.mark.parametrize("framing", ["link", "step"])
def test_one_more_placed_step_loses_nothing(raw, framing):
    designs = (ROUTE.with_values({"dbp.framing": framing, "dbp.steps": n}) for n in range(11))
    snrs_db = [snr_db(design, raw) for design in designs]
    assert np.diff(snrs_db).min() > -0.02 and snrs_db[-1] > snrs_db[0] + 2


def test_placed_steps_stay_within_the_overlap():
    design = ROUTE.with_values({"dbp.steps": 4, "dbp.block": 512, "dbp.overlap": 96})
    # Light at the band's two edges parts by D L (wavelength^2 / c) times the band.
    samples_per_km = 17e-3 * 1550e-9**2 / 3e8 * 1.05 * 93e9 * design.sample_rate_hz
    places_km = [220, *(z for z in design.rotations_km if z < 220), 0]
    assert -np.diff(places_km).min() * samples_per_km < 96


def test_bypassed_steps_leave_the_link_to_the_others(raw):
    sizes = {"dbp.block": 1024, "dbp.overlap": 256, "dbp.side_taps": 12}
    five = ROUTE.with_values(sizes | {"dbp.steps": 5, "dbp.bypassed_steps": [0, 3]})
    three = ROUTE.with_values(sizes)
    assert snr_db(five, raw) == snr_db(three, raw)
    filters = step_filters(five)
    assert np.all(filters.gvd[[0, 3]] == 1) and not filters.mimo[[0, 3]].any()
    assert np.array_equal(filters.gvd[[1, 2, 4, 5]], step_filters(three).gvd)
    assert np.array_equal(filters.mimo[[1, 2, 4]], step_filters(three).mimo)
    with pytest.raises(InputError, match=r"dbp.bypassed_steps names step 5"):
        five.with_values({"dbp.bypassed_steps": [5]})


def test_trained_coefficients_hold_for_their_spans_powers():
    trained = Design.load("line-rate")
    assert binding_settings(trained.values()) == trained.coefficients.trained_for
    with pytest.raises(InputError, match=r"trained for link.power_offset_db = 0"):
        trained.with_values({"link.power_offset_db": 1})


@pytest.mark.parametrize("per_step", [False, pytest.param(True, marks=pytest.mark.long)])
def test_training_starts_from_the_route(raw, per_step):
    sloped = {"dbp.steps": 4, "dbp.bypassed_steps": [3], "dbp.overlap": 256, "dbp.side_taps": 8}
    design, capture = link.prepare(ROUTE.with_values(sloped), raw)
    trained = train(design, capture, per_step=per_step)
    assert snr_db(Design.from_toml(trained.to_toml()), raw) > snr_db(design, raw)


def test_calibration_keeps_the_slope_and_the_level_out_of_its_fit(raw):
    nominal = ROUTE.with_values({"signal.power_dbm": 5, "capture.level_db": 2, "dbp.steps": 6})
    fitted = calibrate(nominal, raw).design
    assert fitted.signal.power_dbm == pytest.approx(7, abs=0.7)
    assert fitted.link.dispersion_ps_nm_km == pytest.approx((17, 17, 4.2), abs=0.02)
    assert (fitted.capture.level_db, fitted.capture.delay_symbols) == pytest.approx(
        (2, 0), abs=0.01
    )
