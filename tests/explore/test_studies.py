import csv
import dataclasses
import re

import numpy as np
import pytest

from cbessfm import link
from cbessfm.explore.executor import Executor
from cbessfm.explore.studies import measuring, report
from cbessfm.explore.studies.captures import Link, Run, gather
from cbessfm.explore.studies.settings import analytic, best_ratio, edc
from cbessfm.golden import GoldenModel
from cbessfm.simulator import fibre

TINY = Link("small", 2, 2048, (1.0, 4.0, 7.0), (1, 2), 4.0, 2048)


def test_the_best_power_is_found_between_three():
    def error_power(dbm):
        watts = 10 ** (np.asarray(dbm) / 10)
        return np.outer(16 / watts + watts**2, [0.9e-3, 1.1e-3])  # least at 2 mW

    power_dbm, blocks = measuring.at_best_power((2.0, 3.5, 4.2), error_power([2.0, 3.5, 4.2]))
    assert power_dbm == pytest.approx(3.01)
    assert blocks == pytest.approx([0.9 * 12e-3, 1.1 * 12e-3], rel=1e-5)


def test_settings_are_trained_judged_and_resumed(monkeypatch, own_store):
    trained = best_ratio(TINY, 2, subbands=1)
    settings = [edc(TINY), analytic(TINY, 2, 1, 0.5), trained, dataclasses.replace(trained, bits=7)]
    with Executor(1) as executor:
        first = measuring.measure_settings(executor, settings)
    linear, plain, best, coarse = first.values()
    assert linear.snr_db < plain.snr_db < best.snr_db
    assert linear.power_dbm < best.power_dbm
    assert coarse.snr_db < best.snr_db - 0.3
    assert coarse.design.coefficients == best.design.coefficients

    # The interpolated SNR is what a simulation at that very power gives.
    at_best = best.design.with_values({"signal.power_dbm": best.power_dbm})
    powers = []
    for seed in TINY.test_seeds:
        raw = link.simulate(Run("small", best.power_dbm, 2048, seed).design(2), 2048, seed)
        design, capture = link.prepare(at_best, raw)
        powers.append(link.measure(design, GoldenModel(design)(capture.rx), capture.tx).error_power)
    assert best.snr_db == pytest.approx(-10 * np.log10(np.mean(powers)), abs=0.05)

    monkeypatch.setattr(link, "simulate_taps", None)
    monkeypatch.setattr(measuring, "train", None)
    with Executor(1) as executor:
        again = measuring.measure_settings(executor, settings)
    assert [r.snr_db for r in again.values()] == [r.snr_db for r in first.values()]

    # The captures outlive the stored results.
    own_store.unlink()
    with Executor(1) as executor:
        assert measuring.measure_settings(executor, settings[:1])[edc(TINY)].snr_db == linear.snr_db


def test_captures_are_simulated_again_when_the_simulator_changes(monkeypatch):
    def digest():
        with Executor(1, reuse=False) as executor:
            return gather(executor, [TINY])[TINY].training.digest

    before = digest()
    monkeypatch.setattr(fibre, "noise_density_w_hz", lambda *_: 0.0)
    assert digest() != before


def test_the_report_holds_every_point_and_picture(tmp_path):
    spread = np.linspace(0.99, 1.01, 8)
    results = {
        setting: measuring.Result(
            setting.untrained(), 3.0, spread / (50 if setting.method == "edc" else 100)
        )
        for setting in report.all_settings()
    }
    report.write_report(results, tmp_path / "out")
    page = (tmp_path / "out" / "README.md").read_text(encoding="utf-8")
    assert (
        "| CB-ESSFM over dispersion compensation, 5 steps | 3.010 ± 0.000 | 0.7 | +2.310 |" in page
    )
    assert set(re.findall(r"\((\S+\.png)\)", page)) == {p.name for p in tmp_path.glob("out/*.png")}
    with (tmp_path / "out" / "results.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(results)
    assert {row["snr_db"] for row in rows} == {"20.0000", "16.9897"}
