"""`cbessfm.simulate`, `run`, `complexity` and `synth`, beside their commands and the models."""

import numpy as np
import pytest

import cbessfm
from cbessfm import Design, InputError, link
from command_line import cbessfm as command
from made_up_cells import library_text

SMALL = Design.load("small")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_simulated_capture_runs_from_memory_as_it_does_from_its_file(tmp_path):
    raw = cbessfm.simulate("small", symbols=1024, seed=3).capture
    result = cbessfm.run(SMALL, raw)
    assert result and not list(tmp_path.iterdir())

    design, capture = link.prepare(SMALL, link.simulate(SMALL, 1024, 3))
    fixed, golden = (m(design)(capture.rx) for m in (cbessfm.FixedModel, cbessfm.GoldenModel))
    fixed_db, golden_db = (link.measure(design, out, capture.tx).snr_db for out in (fixed, golden))
    assert np.array_equal(result.samples, fixed)
    assert (result.snr_db, result.penalty_db) == (fixed_db, golden_db - fixed_db)
    assert result.to_dataframe().gain_db.tolist() == [result.gain_db]

    command("simulate", "small", "--symbols", 1024, "--seed", 3, "-o", "c.npz")
    assert command("run", "small", "c.npz").out == f"{result}\n"


def test_a_run_writes_its_samples_and_its_plot_when_asked():
    result = cbessfm.run("small", output="out.npz", plot="budget.png")
    with np.load(result.output) as stored:
        assert np.array_equal(stored["symbols"], result.symbols)
    assert result.plot.read_bytes().startswith(b"\x89PNG")


def test_the_golden_model_has_no_penalty_and_no_plot():
    result = cbessfm.run("small", model="Golden")
    assert result.snr_db > 15 and result.penalty_db is None and result.figures() == {}


def test_a_mismatch_makes_a_run_false(monkeypatch):
    monkeypatch.setattr("cbessfm.hardware.run_rtl", lambda _, codes: np.zeros_like(codes))
    monkeypatch.setattr("cbessfm.explore.single_run.find_verilator", lambda: "none")
    result = cbessfm.run("small", model="rtl")
    assert not result and "MISMATCH" in str(result)


def test_complexity_gives_the_papers_count():
    assert round(cbessfm.complexity("paper").real_multiplications) == 681


def test_synth_takes_single_names_and_gives_its_commands_figures(tmp_path, capsys):
    (tmp_path / "cells.lib").write_bytes(library_text())
    tiny = {"bits.all": 4, "dbp.block": 16, "dbp.overlap": 0, "dbp.steps": 0}
    with pytest.warns(cbessfm.Notice, match="overlap"):
        design = SMALL.with_values(tiny)
    result = cbessfm.synth(design, target="Asic", only="gvd", liberty="cells.lib")
    assert capsys.readouterr() == ("", "")
    options = [f"--set={key}={value}" for key, value in tiny.items()]
    printed = command(
        "synth", "small", *options, "--target=ASIC", "--only=gvd", "--liberty=cells.lib", "--json"
    ).json
    for name in ("block", "area", "fmax_mhz", "power_mw"):
        assert result.measured[name] == printed[name]


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        ("run", {"model": "float"}, "golden, fixed, hls, rtl"),
        ("run", {"output": "out.mat"}, r"\.npz"),
        ("run", {"plot": "plot.pdf"}, r"\.png"),
        ("simulate", {"output": "capture"}, r"\.npz"),
        ("simulate", {"symbols": 0}, "symbols"),
        ("simulate", {"symbols": 100.5}, "symbols"),
        ("simulate", {"seed": -1}, "seed"),
        ("synth", {"target": "ice40"}, "xcup, ecp5, asic"),
        ("synth", {"target": "ecp5", "speed_grade": 5}, "6, 7 or 8"),
        ("synth", {"target": "xcup", "seed": 2}, "for the target ecp5"),
        ("synth", {"target": "xcup", "only": ["fft", "gvd"]}, "one block"),
    ],
)
def test_a_bad_argument_is_named(function, arguments, cause):
    with pytest.raises(InputError, match=cause):
        getattr(cbessfm, function)("small", **arguments)
