import json

import numpy as np
import pytest

from cbessfm import Design, link
from cbessfm.cli._main import main
from cbessfm.golden import GoldenModel


def call(capsys, *words):
    status = main([str(word) for word in words])
    printed = capsys.readouterr()
    return status, json.loads(printed.out) if status == 0 else printed.err


def snr_db(design, raw):
    design, capture = link.prepare(design, raw)
    return link.measure(design, GoldenModel(design)(capture.rx), capture.tx).snr_db


@pytest.fixture(scope="module")
def bundled():
    return link.read_capture(Design.load("small"), None)


def test_it_writes_a_design_that_gives_the_snr_it_reports(tmp_path, capsys, bundled):
    status, fields = call(capsys, "train", "small", "-o", tmp_path / "é d.toml", "--json")
    trained = Design.load(tmp_path / "é d.toml")
    assert status == 0
    assert trained.capture.convention == "auto"
    assert fields["snr_db"] == pytest.approx(snr_db(trained, bundled))
    assert fields["unseen_snr_db"] > fields["unseen_analytic_snr_db"] > fields["unseen_edc_snr_db"]


def test_the_held_out_symbols_do_not_reach_training(tmp_path, capsys, bundled):
    tx = bundled.tx.copy()
    tx[:, -700:] *= -1
    link.write_capture(tmp_path / "spoilt.npz", link.RawCapture(bundled.rx, tx))
    call(capsys, "train", "small", "-o", tmp_path / "a.toml", "--json")
    call(capsys, "train", "small", tmp_path / "spoilt.npz", "-o", tmp_path / "b.toml", "--json")
    assert (tmp_path / "a.toml").read_text() == (tmp_path / "b.toml").read_text()


def test_another_capture_can_judge_even_in_the_other_convention(tmp_path, capsys, bundled):
    other = link.RawCapture(bundled.rx[:, -2250:].conj(), bundled.tx[:, -2000:].conj())
    link.write_capture(tmp_path / "other.npz", other)
    options = ("--judge", tmp_path / "other.npz", "-o", tmp_path / "d.toml", "--json")
    _, fields = call(capsys, "train", "small", *options)
    assert fields["unseen_snr_db"] == pytest.approx(snr_db(Design.load(tmp_path / "d.toml"), other))


def test_the_training_capture_cannot_judge(tmp_path, capsys, bundled):
    link.write_capture(tmp_path / "copy.npz", link.RawCapture(3 * bundled.rx, bundled.tx))
    options = ("--judge", tmp_path / "copy.npz", "-o", tmp_path / "d.toml")
    status, message = call(capsys, "train", "small", *options)
    assert status == 2
    assert "same samples" in message


@pytest.mark.parametrize(
    ("symbols", "options", "cause"),
    [
        (None, (), "needs the sent symbols"),
        (400, (), "symbols or more on this link"),
        (4096, ("--iterations", 5), "goes with --per-step"),
        (4096, ("--set", "dbp.method=ideal"), "no coefficients"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, bundled, symbols, options, cause):
    arrays = {"rx": bundled.rx} | ({} if symbols is None else {"tx": bundled.tx[:, :symbols]})
    np.savez(tmp_path / "c.npz", **arrays)
    output = tmp_path / "d.toml"
    status, message = call(capsys, "train", "small", tmp_path / "c.npz", "-o", output, *options)
    assert status == 2
    assert cause in message
    assert not output.exists()


def test_complexity_prints_both_counts(capsys):
    _, fields = call(capsys, "complexity", "paper", "--json")
    assert fields == pytest.approx(
        {"format_version": 1, "real_multiplications": 680.9, "real_additions": 1993.4}, abs=0.05
    )
