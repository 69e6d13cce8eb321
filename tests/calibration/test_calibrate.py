import json

import numpy as np
import pytest

from cbessfm import Design, GoldenModel, InputError, Notice
from cbessfm.calibration.fitting import calibrate
from cbessfm.cli._main import main
from cbessfm.link import RawCapture, measure, prepare, read_capture, simulate

SMALL = Design.load("small")


@pytest.fixture(scope="module")
def raw():
    return read_capture(SMALL)


@pytest.fixture(scope="module")
def untouched(raw):
    return calibrate(SMALL, raw)


def delayed(rx, samples):
    return np.fft.ifft(np.fft.fft(rx) * np.exp(-2j * np.pi * samples * np.fft.fftfreq(rx.shape[1])))


def test_a_true_design_is_left_nearly_as_it_is(raw, untouched):
    design, capture = prepare(SMALL, raw)
    assert untouched.snr_db >= measure(design, GoldenModel(design)(capture.rx), capture.tx).snr_db
    fitted = untouched.design
    assert (fitted.capture.delay_symbols, fitted.capture.swap_polarisations) == (0, False)
    assert fitted.link.dispersion_ps_nm_km == pytest.approx(17, abs=0.05)
    assert fitted.signal.power_dbm == pytest.approx(7, abs=0.6)


@pytest.mark.filterwarnings("ignore:the dispersion fits")
@pytest.mark.parametrize(
    ("delay", "angle_deg", "is_conjugate", "are_symbols_conjugate", "dispersion", "power_dbm"),
    [
        (37.5, 90, False, False, 17, 5.5),
        (-12.26, 30, True, False, 20, 10),
        (0.3, 45, False, True, 9, 0),
        (100.8, 71, True, True, 16.5, 7),
    ],
)
def test_each_impairment_is_found(
    delay, angle_deg, is_conjugate, are_symbols_conjugate, dispersion, power_dbm, raw, untouched
):
    cosine, sine = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg)) * np.exp(0.7j)
    rx = np.array([[cosine, sine], [-sine.conjugate(), cosine]]) @ delayed(raw.rx, delay * 1.125)
    tx = raw.tx.conj() if is_conjugate != are_symbols_conjugate else raw.tx
    nominal = {"link.dispersion_ps_nm_km": dispersion, "signal.power_dbm": power_dbm}
    result = calibrate(
        SMALL.with_values(nominal), RawCapture(rx.conj() if is_conjugate else rx, tx)
    )

    found = result.design.capture
    assert found.convention == ("conjugate" if is_conjugate else "paper")
    assert found.conjugate_symbols == are_symbols_conjugate
    assert found.delay_symbols == pytest.approx(delay, abs=0.005)
    assert result.design.link.dispersion_ps_nm_km == pytest.approx(17, abs=0.05)
    assert result.design.signal.power_dbm == pytest.approx(
        untouched.design.signal.power_dbm, abs=0.2
    )
    assert result.snr_db == pytest.approx(untouched.snr_db, abs=0.1)


def test_a_repeating_pattern_is_found_at_its_first_period():
    period = simulate(SMALL, 512, 2)
    rx = np.roll(np.tile(period.rx, 8), 9 * 5, axis=1)
    assert calibrate(
        SMALL, RawCapture(rx, period.tx)
    ).design.capture.delay_symbols == pytest.approx(40, abs=0.01)


def test_a_short_capture_is_found_inside_a_long_pattern(raw):
    result = calibrate(SMALL, RawCapture(raw.rx[:, 2000:3500], raw.tx))
    assert result.design.capture.delay_symbols == pytest.approx(-2000 / 1.125, abs=0.01)


def test_a_wrong_rate_is_found_from_the_lengths(raw):
    design = SMALL.with_values({"capture.samples_per_symbol": 2})
    assert calibrate(design, RawCapture(raw.rx, raw.tx)).design.capture.samples_per_symbol == 1.125


def test_where_the_fibres_cancel_the_nonlinearity_tells_the_convention():
    design = SMALL.with_values({"link.dispersion_ps_nm_km": [17, -17], "signal.power_dbm": 5})
    made = simulate(design, 2048, 1)
    result = calibrate(design, RawCapture(made.rx.conj(), made.tx.conj()))
    assert result.design.capture.convention == "conjugate"
    assert result.snr_db > result.edc_snr_db + 1


def test_missing_or_unrelated_symbols_are_refused(raw):
    with pytest.raises(InputError, match="needs the sent symbols"):
        calibrate(SMALL, RawCapture(raw.rx, None))
    with pytest.raises(InputError, match="sent symbols are not in the capture"):
        calibrate(SMALL, RawCapture(raw.rx, raw.tx[:, ::-1]))


def test_a_capture_that_matches_in_one_polarisation_only_is_refused(raw):
    for y in (0 * raw.rx[1], np.roll(raw.rx[1], 225)):
        with pytest.raises(InputError, match="only one polarisation matches"):
            calibrate(SMALL, RawCapture(np.stack([raw.rx[0], y]), raw.tx))


def test_a_dispersion_far_from_the_nominal_one_is_pointed_out(raw):
    with pytest.warns(Notice, match=r"dispersion fits \+(1[67])\..*check link.spans"):
        calibrate(SMALL.with_values({"link.span_km": 40}), raw)


def test_the_opticommpy_capture_comes_back(reference_captures, pytestconfig, tmp_path, capsys):
    with np.load(reference_captures / "opticommpy-10x80km.npz") as file:
        late = np.pad(file["recv"], ((75, 0), (0, 0)))[:, ::-1]
        np.savez(tmp_path / "late.npz", recv=late, sent=file["sent"])
    example = pytestconfig.rootpath / "examples" / "opticommpy-10x80km.toml"
    nominal = [example, "--set", "link.wavelength_nm=1550", "--set", "signal.power_dbm=1.5"]

    def command(*arguments):
        assert main([*map(str, arguments), str(tmp_path / "late.npz"), "--json"]) == 0
        printed = capsys.readouterr()
        return json.loads(printed.out), printed.err

    assert "cbessfm calibrate" in command("run", *nominal, "--model=golden")[1]
    found, _ = command("calibrate", *nominal, "-o", tmp_path / "fitted.toml")
    assert found["delay_symbols"] == pytest.approx(37.5, abs=0.005)
    assert found["dispersion_ps_nm_km"] == pytest.approx(17 * (1552.524 / 1550) ** 2, abs=0.01)
    assert (found["convention"], found["swap_polarisations"]) == ("conjugate", True)
    after, warnings = command("run", tmp_path / "fitted.toml", "--model=golden")
    # The fitted strength suits ten steps better than the true power, which gives 24.39 dB.
    assert after["snr_db"] == pytest.approx(found["snr_db"]) and after["snr_db"] >= 24.39
    assert warnings == ""
