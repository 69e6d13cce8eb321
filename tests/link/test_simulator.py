import json

import numpy as np
import pytest

from cbessfm import Design, InputError
from cbessfm.cli._main import main
from cbessfm.link import (
    compensate_dispersion,
    measure,
    prepare,
    read_capture,
    simulate,
    simulate_taps,
)
from cbessfm.simulator import simulating

SMALL = Design.load("small")
NOISELESS_LINE = {"link.gamma_per_w_km": 0, "link.noise_figure_db": -100}


def edc_snr_db(design, raw):
    design, capture = prepare(design, raw)
    return measure(design, compensate_dispersion(design, capture.rx), capture.tx).snr_db


def test_a_soliton_keeps_its_shape_and_turns_by_the_papers_sign():
    design = SMALL.with_values({"link.attenuation_db_km": 0, "simulation.steps_per_span": 400})
    beta2_s2_km, width_s, length_km = -21.6826e-24, 20e-12, 160
    peak_w = abs(beta2_s2_km) / (1.27 * width_s**2)
    pulse = np.sqrt(peak_w) / np.cosh((np.arange(512) - 256) * 2e-12 / width_s)
    field = np.array([[0.6], [0.8j]]) * pulse
    *_, out = simulating.propagate(design, field, 1 / (512 * 2e-12), None, 2)
    wanted = field * np.exp(-0.5j * 1.27 * peak_w * length_km)
    np.testing.assert_allclose(out, wanted, atol=1e-3 * np.sqrt(peak_w))


def test_without_dispersion_each_span_turns_by_its_effective_length():
    link = {"span_km": [50, 100], "gamma_per_w_km": [1, 2], "attenuation_db_km": [0.2, 0.3]}
    design = SMALL.with_values({"link": {**link, "dispersion_ps_nm_km": 0}})
    field = np.random.default_rng(0).normal(size=(2, 256)) * 0.05 + 0j
    *_, out = simulating.propagate(design, field, 1e9, None, 2)
    rad_per_w = (1 * (1 - 0.1) / 0.2 + 2 * (1 - 0.001) / 0.3) * 10 / np.log(10)
    wanted = field * np.exp(-1j * rad_per_w * (abs(field) ** 2).sum(axis=0))
    np.testing.assert_allclose(out, wanted, atol=1e-5)


@pytest.mark.parametrize("polarisations", [1, 2])
def test_a_linear_link_has_the_snr_of_its_amplifiers(polarisations):
    values = {"link.gamma_per_w_km": 0, "link.span_km": [80, 100], "link.noise_figure_db": [6, 4]}
    design = SMALL.with_values(
        {**values, "signal.power_dbm": -5, "simulation.polarisations": polarisations}
    )
    excess = (10**1.6 - 1) * 10**0.6 + (10**2.0 - 1) * 10**0.4
    noise_w = polarisations * excess / 2 * 1.2816e-19 * 32e9
    raw = simulate(design, 32768, 3)
    assert raw.rx[1].any() == raw.tx[1].any() == (polarisations == 2)
    assert edc_snr_db(design, raw) == pytest.approx(-35 - 10 * np.log10(noise_w), abs=0.07)


@pytest.mark.parametrize(
    ("symbols", "values"),
    [
        (1001, {}),
        (1000, {"capture.samples_per_symbol": 2.34567, "signal.qam": 256}),
        (777, {"signal.channels": 4, "signal.spacing_ghz": 37.5}),
        (1024, {"capture.convention": "conjugate", "link.dispersion_ps_nm_km": [17, -5]}),
    ],
)
def test_a_noiseless_linear_link_returns_its_symbols(symbols, values):
    design = SMALL.with_values(NOISELESS_LINE | values)
    raw = simulate(design, symbols, 0)
    assert raw.rx.shape == (2, np.ceil(symbols * design.capture.samples_per_symbol))
    assert len(np.unique(raw.tx.real)) ** 2 == design.signal.qam
    assert edc_snr_db(design, raw) > 55


@pytest.mark.parametrize("received", [1, 3])
def test_the_demultiplexer_passes_the_launch_power_of_each_received_channel(received):
    capture = {"capture.channels": received, "capture.samples_per_symbol": 8}
    design = SMALL.with_values(
        NOISELESS_LINE | capture | {"signal.channels": 5, "signal.spacing_ghz": 50}
    )
    power_w = (abs(simulate(design, 256, 0).rx) ** 2).sum(axis=0).mean()
    assert power_w == pytest.approx(received * 10**0.7 * 1e-3, rel=1e-4)


def test_the_seed_decides_and_a_tap_equals_the_shorter_link():
    first, second = simulate_taps(SMALL, 256, 7, [1, 2])
    assert first.digest == simulate(SMALL.with_values({"link.spans": 1}), 256, 7).digest
    assert second.digest == simulate(SMALL, 256, 7).digest
    assert not np.array_equal(second.tx, simulate(SMALL, 256, 8).tx)


def test_the_automatic_steps_have_converged():
    design = Design.load("paper", {"link.spans": 3})
    finer = design.with_values({"simulation.steps_per_span": 1500})
    coarse = design.with_values({"simulation.steps_per_span": 150})
    automatic_db, finer_db, coarse_db = (
        edc_snr_db(d, simulate(d, 2048, 1)) for d in (design, finer, coarse)
    )
    assert abs(automatic_db - finer_db) < 0.03 < finer_db - coarse_db


@pytest.mark.parametrize(
    ("symbols", "seed", "values", "cause"),
    [
        (0, 0, {}, "16 symbols or more"),
        (10**8, 0, {}, "limit"),
        (10**400, 0, {}, "limit"),
        (64, -1, {}, "seed"),
        (64, 0, {"simulation.samples_per_symbol": 2, "signal.channels": 3}, "to hold signal"),
        (64, 0, {"link.attenuation_db_km": 5}, "buries the signal"),
    ],
)
def test_impossible_simulations_are_refused(symbols, seed, values, cause):
    with pytest.raises(InputError, match=cause):
        simulate(SMALL.with_values(values), symbols, seed)


def test_the_command_remakes_the_bundled_capture(tmp_path, capsys):
    path = tmp_path / "new capture.npz"
    assert main(["simulate", "small", "--symbols=4096", "--seed=1", "-o", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["samples"] == 4608
    made, bundled = read_capture(SMALL, path), read_capture(SMALL)
    assert made.simulated_with == bundled.simulated_with
    assert np.array_equal(made.tx, bundled.tx)
    np.testing.assert_allclose(made.rx, bundled.rx, atol=1e-4)


@pytest.mark.long
def test_the_papers_link_gives_the_published_snr():
    design = Design.load("paper", {"signal.power_dbm": 2.3})
    assert edc_snr_db(design, simulate(design, 65536, 3)) == pytest.approx(17.57, abs=0.08)
