"""`calibrate` on what laboratories really send, where it must find the truth and invent nothing."""

import warnings

import numpy as np
import pytest
from scipy import io

import cbessfm
from cbessfm import InputError, Notice
from cbessfm.link import RawCapture
from command_line import cbessfm as command
from laboratory import LINK, qam, received

pytestmark = [
    pytest.mark.filterwarnings("error::cbessfm.Notice"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]

BACK_TO_BACK = LINK.with_values({"link.spans": 0})
TX = qam(4096, 1)
X = TX[0]


def calibrated(rx, tx, design=LINK):
    return cbessfm.calibrate(design, RawCapture(rx, tx))


def front_end_faults(result):
    return result.design.capture.faults().keys() - {"frequency_offset_ghz"}


def from_rails(rails):
    return np.array([rails[0] + 1j * rails[1], rails[2] + 1j * rails[3]])


def rails_of(rx):
    return np.array([rx[0].real, rx[0].imag, rx[1].real, rx[1].imag])


@pytest.mark.parametrize(
    ("delay", "late", "is_twice"),
    [(95, 0, False), (95, 0.4, True), (-700, 0, False), (7, 0, True), (1, 0, False)],
)
def test_one_pattern_is_measured_once_in_each_polarisation(delay, late, is_twice):
    sent = np.stack([X, np.roll(X, delay)])
    rx = received(sent, (20, 14), angle=0.5, delay=(250.3, 250.3 + late), offset=0.01)
    result = calibrated(rx, np.stack([X, X]) if is_twice else X)
    assert result.design.capture.y_delay_symbols == delay and not front_end_faults(result)
    assert result.snr_db == pytest.approx(-10 * np.log10((10**-2 + 10**-1.4) / 2), abs=0.2)


@pytest.mark.parametrize(
    ("gain", "skew", "delay"), [(0.1, 0, 95), (1e3, 0, 95), (1, 3, 95), (1, 12, -200)]
)
def test_one_pattern_is_found_beside_a_gain_or_skew_between_x_and_y(gain, skew, delay):
    x, y = received(np.stack([X, np.roll(X, delay)]), (20, 14), angle=0.6)
    result = calibrated(np.stack([x, gain * np.roll(y, 2 * skew)]), X)
    found = result.design.capture
    assert found.y_delay_symbols == delay
    assert found.xy_skew_ps == pytest.approx(skew / 32e-3, abs=2)
    assert found.xy_gain_db == pytest.approx(20 * np.log10(gain), abs=0.15)
    assert result.snr_db == pytest.approx(-10 * np.log10((10**-2 + 10**-1.4) / 2), abs=0.2)


def test_a_dead_polarisation_is_refused_where_one_pattern_shows_twice_in_the_other():
    x, _ = received(np.stack([X, np.roll(X, 95)]), 18, angle=0.4)
    with pytest.raises(InputError, match="rails YI and YQ hold none"):
        calibrated(np.stack([x, received(0 * TX, 18)[1]]), X)


@pytest.mark.parametrize(("dgd", "y_delay"), [(0.5, "auto"), (1, "none")])
def test_pmd_does_not_make_two_polarisations_of_one(dgd, y_delay):
    rx = received(np.stack([X, 0 * X]), 18, dgd=dgd)
    with pytest.warns(Notice, match="both polarisations hold a signal"):
        result = calibrated(rx, X, LINK.with_values({"capture.y_delay_symbols": y_delay}))
    assert result.design.capture.y_delay_symbols == y_delay
    assert result.snr_db == pytest.approx(18, abs=0.2)


def test_a_polarisation_that_was_sent_weaker_is_no_fault_of_the_front_end():
    with pytest.warns(Notice, match="unequal shares"):
        result = calibrated(received(TX * [[1], [0.75]], 25, angle=0.4), TX)
    assert not front_end_faults(result)


def test_the_mean_of_on_off_symbols_is_not_dc():
    tx = np.sqrt(2) * (TX.real > 0) + 0j
    with pytest.warns(Notice, match="lie on a line"):
        assert not front_end_faults(calibrated(received(tx, 12), tx))


def test_one_pattern_is_found_however_the_rails_were_cabled():
    rails = rails_of(received(np.stack([X, np.roll(X, 60)]), 18, angle=0.9, offset=0.02))
    result = calibrated(from_rails(rails[[0, 2, 3, 1]] * [[1], [1.2], [0.9], [1]]), X)
    assert abs(result.design.capture.y_delay_symbols) == 60
    assert result.snr_db == pytest.approx(18, abs=0.2)


@pytest.mark.parametrize("has_noise_in_y", [False, True])
def test_one_polarisation_is_a_capture(has_noise_in_y):
    rx = received(np.stack([X, 0 * X]), 18, delay=33.3, offset=0.01)
    result = calibrated(rx * [[1], [0.5]] if has_noise_in_y else rx[0], X)
    assert result.snr_db == pytest.approx(18, abs=0.2) and not front_end_faults(result)


@pytest.mark.parametrize("ps_nm", [0, -90, 600])
@pytest.mark.parametrize("link", [{"spans": 0}, {"spans": 1, "span_km": 0.001}])
def test_back_to_back_has_only_a_residual_dispersion(link, ps_nm):
    design = LINK.with_values({"link": link, "capture.convention": "paper"})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore" if link["spans"] else "error", ".*too low for the link")
        result = calibrated(received(TX, 18, ps_nm=ps_nm, angle=0.3), TX, design)
    assert result.design.link.residual_ps_nm == pytest.approx(ps_nm, abs=4 if ps_nm else 0)
    assert result.design.link.dispersion_ps_nm_km == 17 and not front_end_faults(result)
    assert result.snr_db == pytest.approx(18, abs=0.15)


def with_pilots(pilots, spacing):
    tx = TX.copy()
    tx[:, ::spacing] = pilots
    return tx


UNSUSPECTING = {
    "a fixed pilot in both": with_pilots(1 + 1j, 8),
    "a real pilot in both": with_pilots(1.4, 16),
    "the same QPSK pilots in both": with_pilots(qam(512, 2, side=2, rows=1), 8),
    "a short pattern": np.tile(qam(128, 3, side=16), 32),
    "rectangular 8-QAM": (TX.real * np.sqrt(10) + 1j * np.sign(TX.imag)) / np.sqrt(6),
    "a weaker Y": TX * [[1], [0.7]],
}


@pytest.mark.parametrize("offset", [0, 0.01])
@pytest.mark.parametrize("name", UNSUSPECTING)
def test_the_symbols_own_statistics_are_not_taken_for_faults(name, offset):
    tx = UNSUSPECTING[name]
    result = calibrated(received(tx, 20, angle=0.5, offset=offset), tx)
    assert not front_end_faults(result)
    assert result.snr_db == pytest.approx(20 + 10 * np.log10(np.mean(abs(tx) ** 2)), abs=0.25)


@pytest.mark.parametrize("offset", [0, 0.01])
def test_true_faults_are_found_beside_a_fixed_pilot(offset):
    tx = UNSUSPECTING["a fixed pilot in both"]
    rx = received(tx, 20, angle=0.5, offset=offset) * [[1], [10 ** (-1 / 20)]]
    found = calibrated(rx + np.array([[0.2], [0]]), tx).design.capture
    assert found.xy_gain_db == pytest.approx(-1, abs=0.1)
    swing = np.sqrt(rails_of(rx).var(axis=1).mean())
    assert found.dc == pytest.approx((0.2 / swing, 0, 0, 0), abs=0.01)


@pytest.mark.parametrize(("design", "ps_nm"), [(LINK, 2720), (BACK_TO_BACK, 0)])
@pytest.mark.parametrize("direction", [1, np.exp(0.7j)])
def test_symbols_on_a_line_show_no_iq_fault(design, ps_nm, direction):
    tx = np.sign(TX.real) + 0j
    with pytest.warns(Notice, match="lie on a line"):
        result = calibrated(direction * received(tx, 12, ps_nm=ps_nm, delay=35), tx, design)
    assert result.snr_db == pytest.approx(12, abs=0.2) and not front_end_faults(result)


@pytest.mark.parametrize(
    ("rail", "noise", "tx"), [(3, 0.002, TX), (0, 0, TX), (1, 0.7, TX), (2, 0.002, X)]
)
def test_a_dead_rail_is_refused_by_name(rail, noise, tx):
    sent = tx if tx.ndim == 2 else np.stack([X, np.roll(X, 95)])
    rails = rails_of(received(sent, 18, angle=0.4))
    rails[rail] = 0.1 + noise * np.random.default_rng(1).normal(size=rails.shape[1])
    with pytest.raises(InputError, match=f"rail {['XI', 'XQ', 'YI', 'YQ'][rail]},.* is dead"):
        calibrated(from_rails(rails), tx)


def test_a_channel_that_was_recorded_twice_is_refused():
    rails = rails_of(received(TX, 18))
    with pytest.raises(InputError, match=r"rail [XY][IQ] .*recorded twice"):
        calibrated(from_rails(rails[[0, 1, 2, 2]]), TX)


def test_faults_near_the_limits_of_the_manual_are_found():
    xi, xq, yi, yq = rails_of(received(TX, 18, offset=0.01))
    leaning = np.cos(np.radians(35)) * xq + np.sin(np.radians(35)) * xi
    result = calibrated(from_rails([xi + 3, leaning, yi, 1e-3 * np.roll(yq, 6)]), TX)
    found = result.design.capture
    assert found.iq_angle_deg == pytest.approx((35, 0), abs=0.5)
    assert found.iq_gain_db == pytest.approx((0, -60), abs=0.1)
    assert found.iq_skew_ps == pytest.approx((0, 3 / 32e-3), abs=0.5)
    assert result.snr_db == pytest.approx(18, abs=0.2)


def test_the_power_and_the_dispersion_stay_in_their_ranges():
    design = LINK.with_values({"dbp.steps": 2, "signal.power_dbm": 16})
    with pytest.warns(Notice, match="far from the 16 described|too low|backpropagation"):
        assert calibrated(received(TX, 18), TX, design).design.signal.power_dbm == 4
    with pytest.warns(Notice, match="dispersion fits"):
        link = calibrated(received(TX, 18, ps_nm=2.2 * 2720), TX).design.link
    assert link.dispersion_ps_nm_km == 34
    assert link.residual_ps_nm == pytest.approx(0.2 * 2720, abs=5)


def test_a_long_capture_is_fitted_on_its_start_and_measured_whole(monkeypatch):
    monkeypatch.setattr("cbessfm.calibration.fitting._FITTED_SYMBOLS", 2048)
    tx = qam(16384, 2)
    rx = received(tx, 18, offset=0.01)
    rx[:, 16384:] += received(0 * tx, 18)[:, :16384]
    result = calibrated(rx + 0.2, tx)
    assert result.snr_db == pytest.approx(18 - 10 * np.log10(1.5), abs=0.15)
    assert result.design.capture.dc == pytest.approx((0.2 / 0.72, 0) * 2, abs=0.01)


def test_every_command_takes_a_back_to_back_recording_of_one_pattern(tmp_path):
    rx = received(np.stack([X, np.roll(X, 95)]), 20, ps_nm=-90, angle=0.4, delay=700.5)
    codes = np.rint(40 * rails_of(np.tile(rx, 3)) + 8).astype(np.int16)
    io.savemat(tmp_path / "scope.mat", {f"CH{n + 1}": rail for n, rail in enumerate(codes)})
    io.savemat(tmp_path / "awg.mat", {"X_Symbs": X, "p": {"map": 1j * np.ones((4, 2))}})
    (tmp_path / "d.toml").write_text(BACK_TO_BACK.to_toml())
    files = tmp_path / "scope.mat", "--tx", tmp_path / "awg.mat"
    fitted = tmp_path / "fitted.toml"

    def answer(*arguments):
        found = command(*arguments, "--json")
        assert (found.status, found.err) == (0, "")
        return found.json

    snr_db = answer("calibrate", tmp_path / "d.toml", *files, "-o", fitted)["snr_db"]
    assert snr_db == pytest.approx(20, abs=0.2)
    assert answer("run", fitted, *files)["golden_snr_db"] == pytest.approx(snr_db)
    answer("sweep", fitted, *files, "--vary=bits.data=8,12", "--workers=1", "-o", tmp_path / "out")
    answer("vectors", fitted, *files, "-o", tmp_path / "vectors")
    lean = answer("search", fitted, *files, "--budget-db=0.2", "--workers=1", "-o", tmp_path / "l")
    assert lean["penalty_db"] <= 0.2 and lean["bits"]["data"] > 7
