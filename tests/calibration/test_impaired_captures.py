"""`calibrate` and the commands after it, on captures as a laboratory records them."""

import csv
import tomllib

import numpy as np
import pytest

from cbessfm import Design, GoldenModel, Notice
from cbessfm.calibration.fitting import calibrate
from cbessfm.link import RawCapture, measure, prepare, read_capture, simulate, write_capture
from command_line import cbessfm

SMALL = Design.load("small")
LAB = {
    "linewidth_khz": 100,
    "frequency_offset_ghz": 1.3,
    "dgd_ps": 6,
    "rotation_deg": 50,
    "delay_symbols": 321.4,
    "clock_ppm": 20,
    "adc_bits": 8,
}


def drawn(seed):
    """A link, and impairments over the ranges that the manual states."""
    rng = np.random.default_rng(seed)
    baud_gbd = rng.uniform(24, 70)
    design = Design.from_toml("version = 1").with_values(
        {
            "link.spans": (spans := int(rng.integers(1, 7))),
            "signal": {
                "baud_gbd": baud_gbd,
                "qam": int(rng.choice([4, 16, 64])),
                "rolloff": rng.choice([0.02, 0.1, 0.2]),
                "channels": 1,
                "power_dbm": 5,
            },
            "capture.samples_per_symbol": rng.uniform(1.5, 3),
            "capture.convention": str(rng.choice(["paper", "conjugate"])),
            "dbp": {"samples_per_symbol": 1.25, "steps": spans, "subbands": 1},
        }
    )
    symbol_ps = 1e3 / baud_gbd
    return design, {
        "linewidth_khz": rng.uniform(0, 200),
        "frequency_offset_ghz": rng.uniform(-0.1, 0.1) * baud_gbd,
        "dgd_ps": rng.uniform(0, 0.5) * symbol_ps,
        "rotation_deg": rng.uniform(-180, 180),
        "drift_krad_s": rng.uniform(-1000, 1000),
        "delay_symbols": rng.uniform(-2000, 2000),
        "clock_ppm": rng.uniform(-20, 20),
        "rails": (rng.permutation(4) + 1).tolist(),
        "dc": rng.uniform(-0.3, 0.3, 4).tolist(),
        "iq_gain_db": rng.uniform(-2, 2, 2).tolist(),
        "iq_angle_deg": rng.uniform(-10, 10, 2).tolist(),
        "iq_skew_ps": (rng.uniform(-0.5, 0.5, 2) * symbol_ps).tolist(),
        "xy_gain_db": rng.uniform(-2, 2),
    }


def golden_snr_db(design, raw):
    design, capture = prepare(design, RawCapture(raw.rx, raw.tx))
    return measure(design, GoldenModel(design)(capture.rx), capture.tx).snr_db


@pytest.mark.filterwarnings("error::cbessfm.Notice")
@pytest.mark.parametrize(
    "seed", [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(3, 40))]
)
def test_random_impairments_cost_little_more_than_lasers_and_pmd_alone(seed):
    design, impairments = drawn(seed)
    raw = simulate(design.with_values({"simulation": impairments}), 8192, seed)
    result = calibrate(design.with_values({"capture.convention": "auto"}), raw)

    # No receiver gives back all that phase noise takes, or what PMD takes from backpropagation.
    lasers = {f"simulation.{name}": impairments[name] for name in ("linewidth_khz", "dgd_ps")}
    lasers["receiver.kind"] = "adaptive"
    sound = design.with_values({**lasers, "signal.power_dbm": result.design.signal.power_dbm})
    expected_db = golden_snr_db(sound, simulate(design.with_values(lasers), 8192, seed))
    # Part of a long differential delay is undone as a skew, which gains a little.
    assert -0.3 < result.snr_db - expected_db < 0.5
    assert result.design.receiver.kind == "adaptive"
    assert abs(result.design.capture.frequency_offset_ghz) == pytest.approx(
        abs(impairments["frequency_offset_ghz"]), abs=0.002
    )
    assert abs(result.design.link.dispersion_ps_nm_km - 17) * design.link.length_km < 30  # ps/nm


def test_each_fault_of_the_front_end_is_found_and_needs_no_adaptive_receiver():
    raw = simulate(SMALL.with_values({"capture.samples_per_symbol": 2}), 4096, 1)
    x, y = raw.rx / raw.rx.real.std()
    late = np.fft.ifft(np.fft.fft(y.imag) * np.exp(-2j * np.pi * 1.5 * np.fft.fftfreq(len(y)))).real
    tilted = 1.2 * (np.cos(0.1) * x.imag + np.sin(0.1) * x.real)
    stored = np.stack([x.real + 0.2 + 1j * y.real, tilted + 1j * late])
    design = SMALL.with_values({"capture.samples_per_symbol": 2})
    result = calibrate(design, RawCapture(stored, raw.tx))

    found = result.design.capture
    assert (found.rails, result.design.receiver.kind) == ((1, 3, 2, 4), "ideal")
    assert found.dc == pytest.approx((0.2 / np.sqrt((3 + 1.2**2) / 4), 0, 0, 0), abs=0.005)
    assert found.iq_gain_db == pytest.approx((20 * np.log10(1.2), 0), abs=0.05)
    assert found.iq_angle_deg == pytest.approx((np.degrees(0.1), 0), abs=0.3)
    assert found.iq_skew_ps == pytest.approx((0, 1.5 / 64e-3), abs=0.2)
    assert result.snr_db == pytest.approx(calibrate(design, raw).snr_db, abs=0.05)


def test_cables_of_unequal_length_and_an_inverted_rail_cost_nothing():
    raw = read_capture(SMALL)
    stored = np.stack([raw.rx[0], np.roll(raw.rx[1], 5).conj()])
    result = calibrate(SMALL, RawCapture(stored, raw.tx))
    assert result.design.capture.rails == (1, 2, 4, 3)
    assert result.design.capture.xy_skew_ps == pytest.approx(5 / 36e-3, abs=3)
    assert result.snr_db > golden_snr_db(SMALL, raw) - 0.05


def test_a_convention_that_nothing_tells_is_said():
    design = SMALL.with_values({"link.dispersion_ps_nm_km": 0, "link.gamma_per_w_km": 0})
    raw = simulate(design, 1024, 1)
    with pytest.warns(Notice, match="sign convention cannot be found"):
        calibrate(design, raw)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The fitted design's path and the capture's."""
    folder = tmp_path_factory.mktemp("lab")
    options = [f"--set=simulation.{name}={value}" for name, value in LAB.items()]
    rate = "--set=capture.samples_per_symbol=2"
    assert not cbessfm(
        "simulate", "small", rate, *options, "--symbols=4096", "-o", folder / "c.npz"
    ).err
    assert not cbessfm("calibrate", "small", folder / "c.npz", "-o", folder / "fitted.toml").err
    return folder / "fitted.toml", folder / "c.npz"


def test_run_and_sweep_agree_and_state_their_receiver(lab, tmp_path):
    answer = cbessfm("run", *lab, "--set=bits.data=7", "--json")
    run = answer.json
    assert not answer.err and run["receiver"]["clock_ppm"] == pytest.approx(20, abs=3)
    assert (
        cbessfm("sweep", *lab, "--vary=bits.data=7,13", "-o", tmp_path, "--workers=1").status == 0
    )
    narrow, wide = csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines())
    for name in ("snr_db", "penalty_db", "ber", "q_db", "gmi_bits"):
        assert float(narrow[name]) == pytest.approx(run[name], rel=1e-5)
    assert 0 < float(wide["penalty_db"]) < 0.1 and float(wide["penalty_margin_db"]) < 0.02
    assert f"taps {run['receiver']['taps']}," in wide["receiver"]
    assert wide["receiver"] in (tmp_path / "report.html").read_text()


def test_run_says_at_which_power_its_gain_holds():
    assert "at equal launch power" in cbessfm("run", "small", "--model=golden").out


def test_training_gains_and_leaves_the_receiver_open(lab, tmp_path):
    found = cbessfm("train", *lab, "-o", tmp_path / "trained.toml", "--json").json
    assert found["snr_db"] > found["analytic_snr_db"] > found["edc_snr_db"] + 1
    written = tomllib.loads((tmp_path / "trained.toml").read_text())["receiver"]
    assert set(written.values()) == {"adaptive", "auto"}


@pytest.mark.parametrize("model", ["fixed", "golden"])
def test_without_a_signal_there_is_no_advice(model, lab, tmp_path):
    swept = cbessfm(
        "sweep",
        "small",
        lab[1],
        f"--model={model}",
        "--vary=dbp.steps=1,2",
        "-o",
        tmp_path / "out",
        "--workers=1",
    )
    assert swept.status == 2 and "cannot be found" in swept.err and not (tmp_path / "out").exists()
    run = cbessfm("run", "small", lab[1], f"--model={model}")
    assert "cannot be found" in run.err and "gain" not in run.out and "penalty" not in run.out
    assert cbessfm("train", "small", lab[1], "-o", tmp_path / "trained.toml").status == 2


@pytest.mark.parametrize("kind", ["ideal", "adaptive"])
def test_a_guessed_convention_is_said_when_the_symbols_are_lost(kind):
    raw = read_capture(SMALL)
    lost = RawCapture(np.roll(raw.rx, 500, axis=1), raw.tx)
    with pytest.warns(Notice, match="sign convention cannot be found"):
        prepare(SMALL.with_values({"receiver.kind": kind}), lost)


@pytest.mark.parametrize(("linewidth_khz", "is_said"), [(0.1, False), (20, True)])
def test_the_ideal_receiver_warns_of_phase_noise(linewidth_khz, is_said, tmp_path):
    design = SMALL.with_values({"simulation.linewidth_khz": linewidth_khz})
    write_capture(tmp_path / "c.npz", simulate(design, 4096, 1))
    ideal, adaptive = (
        cbessfm(
            "run",
            "small",
            tmp_path / "c.npz",
            "--model=golden",
            f"--set=receiver.kind={kind}",
            "--json",
        )
        for kind in ("ideal", "adaptive")
    )
    higher_db = adaptive.json["snr_db"] - ideal.json["snr_db"]
    assert (higher_db > 1) == is_said == (f"would read {higher_db:.1f} dB higher" in ideal.err)


@pytest.mark.long
def test_the_reference_recording_matches_its_independent_figures(reference_captures, tmp_path):
    capture, fitted = reference_captures / "lab-a.npz", tmp_path / "fitted.toml"
    found = cbessfm(
        "calibrate", reference_captures / "lab-a.toml", capture, "-o", fitted, "--json"
    ).json
    assert found["frequency_offset_ghz"] == pytest.approx(0.18, abs=0.001)
    assert found["delay_symbols"] == pytest.approx(1234.185, abs=0.01)
    assert found["edc_snr_db"] >= 18.9 and found["snr_db"] >= 23.85
    # OptiCommPy's receiver reads 23.67 dB, so the same added noise costs it less.
    for bits, peer_db in ((10, 2.26), (12, 0.180), (13, 0.061)):
        added = (10 ** (peer_db / 10) - 1) * 10 ** ((found["snr_db"] - 23.67) / 10)
        run = cbessfm("run", fitted, capture, f"--set=bits.data={bits}", "--json").json
        assert run["penalty_db"] == pytest.approx(10 * np.log10(1 + added), rel=0.15)
