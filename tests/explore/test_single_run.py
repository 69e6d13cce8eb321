import re

import numpy as np
import pytest

from cbessfm import Design, FixedModel, GoldenModel, link
from cbessfm.explore import single_run
from command_line import cbessfm

SMALL = Design.load("small")


@pytest.mark.parametrize(("name", "model"), [("golden", GoldenModel), ("fixed", FixedModel)])
def test_the_output_is_the_models_and_the_snr_is_that_of_its_symbols(
    command, tmp_path, name, model
):
    status, fields, _ = command("run", "small", "--model", name, "-o", tmp_path / "out.npz")
    design, capture = link.open_capture(SMALL, None)
    with np.load(tmp_path / "out.npz") as out:
        assert np.array_equal(out["samples"], model(design)(capture.rx))
        got, sent = out["symbols"][:, 200:-200], capture.tx[:, 200:-200]
    gain = np.sum(got * sent.conj(), axis=1) / np.sum(abs(sent) ** 2, axis=1)
    snr = np.mean(abs(sent) ** 2) / np.mean(abs(got / gain[:, None] - sent) ** 2)
    assert status == 0
    assert fields["snr_db"] == pytest.approx(10 * np.log10(snr), abs=0.1)
    assert fields["snr_db"] > fields["edc_snr_db"] + 2
    assert ("penalty_db" in fields) == (name == "fixed")


def test_the_penalty_is_against_golden_and_saturations_are_a_total(command):
    _, golden, _ = command("run", "small", "--model", "golden")
    _, fixed, _ = command("run", "small", "--set", "bits.headroom=2.5")
    assert fixed["golden_snr_db"] == golden["snr_db"]
    assert fixed["penalty_db"] == golden["snr_db"] - fixed["snr_db"] > 0.1
    assert fixed["saturations"] == sum(fixed["saturations_by_place"].values()) > 100


@pytest.mark.parametrize(
    "words",
    [
        ("run", "small"),
        ("run", "small", "--model", "golden"),
        ("sweep", "small", "--vary", "bits.data=12,13", "--workers", "1", "-o", "out"),
    ],
)
def test_a_loss_against_dispersion_compensation_points_to_calibrate(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    too_strong = cbessfm(*words, "--set", "link.gamma_per_w_km=5")
    assert re.search(r"backpropagation loses \d.*cbessfm calibrate", too_strong.err)
    if words[0] == "run":
        assert "loses" not in cbessfm(*words, "--set", "bits.data=5").err


def test_the_noise_budget_finds_the_narrow_word(tmp_path, command):
    words = ["run", "small", "--set", "bits.lut=6"]
    _, fields, _ = command(*words, "--plot", tmp_path / "budget.png")
    assert next(iter(fields["penalty_db_by_word"])) == "lut"
    assert (tmp_path / "budget.png").read_bytes().startswith(b"\x89PNG")
    table = cbessfm(*words, "--noise-budget").out
    assert re.search(r"\n\S*exponential\S* +0-1 +bits.lut +S2.4 ", table)
    in_signal_order = ("step.ifft.level0", "step.intensity", "step.rotation", "step.fft.level1")
    assert sorted(in_signal_order, key=table.index) == list(in_signal_order)
    assert "no quantisers" in command(*words, "--noise-budget", "--model", "golden")[2]


def test_without_symbols_there_is_an_output_and_no_snr(command, tmp_path):
    rx = link.read_capture(SMALL, None).rx
    np.savez(tmp_path / "blind.npz", rx=rx)
    status, fields, error = command(
        "run", "small", tmp_path / "blind.npz", "-o", tmp_path / "o.npz"
    )
    assert status == 0
    assert [fields[f"{name}_db"] for name in ("snr", "edc_snr", "penalty")] == [None] * 3
    assert "sign convention" in error
    with np.load(tmp_path / "o.npz") as out:
        assert out["samples"].shape == rx.shape


def test_an_output_is_named_for_its_format(command, tmp_path):
    assert "name it .npz" in command("run", "small", "-o", tmp_path / "out.mat")[2]


def flip_one_bit(codes):
    codes[3, 1000] ^= 1
    return codes


@pytest.mark.parametrize(
    ("fault", "message"),
    [(flip_one_bit, "the first is sample 1000, rail YQ"), (lambda c: c[:, :-1], "it gave")],
)
def test_any_difference_in_the_hardware_exits_1(command, monkeypatch, fault, message):
    def faulty(name, model, codes):
        return fault(model.run_codes(codes).codes.copy())

    monkeypatch.setattr(single_run, "_run_hardware", faulty)
    status, fields, _ = command("run", "small", "--model", "rtl")
    assert fields["simulator"].startswith("Verilator 5.")
    assert status == 1
    assert message in fields["mismatch"]


@pytest.mark.long
@pytest.mark.parametrize("name", ["hls", "rtl"])
def test_the_hardware_gives_the_bit_true_models_figures(command, name):
    _, fixed, _ = command("run", "small")
    status, fields, _ = command("run", "small", "--model", name)
    assert (status, fields["mismatches"], fields["snr_db"]) == (0, 0, fixed["snr_db"])
