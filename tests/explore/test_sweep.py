import numpy as np
import pytest

from cbessfm import Design, FixedModel, GoldenModel, InputError, Notice, link
from cbessfm.explore import evaluate
from cbessfm.explore.executor import Executor
from cbessfm.explore.sweep.axes import Axis
from cbessfm.explore.sweep.captures import RecordedCapture, SimulatedCaptures
from cbessfm.explore.sweep.points import Sweep
from cbessfm.hardware.cost.estimate import estimate_cost

SMALL = Design.load("small")


def run(*axes, captures=None, workers=1, **options):
    captures = captures or RecordedCapture(SMALL, None)
    with Executor(workers) as executor:
        return Sweep(SMALL, list(map(Axis.parse, axes)), captures, **options).run(executor)


def snr_db(model, design, raw):
    design, capture = link.prepare(design, raw)
    return link.measure(design, model(design)(capture.rx), capture.tx).snr_db


def count_calls(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a) or original(*a, **k))
    return calls


@pytest.mark.parametrize("workers", [1, 2])
def test_each_row_is_what_its_design_gives_alone(workers):
    axes = ("bits.data=8,12", "dbp.steps=0,2", "dbp.samples_per_symbol=1.125,1.25")
    rows = run(*axes, workers=workers)
    assert [tuple(row.setting.values()) for row in rows[:3]] == [
        (8, 0, 1.125),
        (8, 0, 1.25),
        (8, 2, 1.125),
    ]
    raw = link.read_capture(SMALL, None)
    for row in rows:
        design = SMALL.with_values(row.setting)
        fixed_db, golden_db = (snr_db(model, design, raw) for model in (FixedModel, GoldenModel))
        assert row.score.snr_db == fixed_db
        assert row.score.penalty_db == pytest.approx(golden_db - fixed_db, abs=1e-9)
        assert row.cost == estimate_cost(design)


def test_work_is_done_once_for_the_keys_that_it_depends_on(monkeypatch):
    golden = count_calls(monkeypatch, evaluate, "GoldenModel")
    fixed = count_calls(monkeypatch, FixedModel, "run")
    rows = run("bits.data=8..10", "hardware.lanes=1,4", "dbp.steps=1,2")
    assert (len(rows), len(golden), len(fixed)) == (12, 2, 6)
    assert rows[2].score.snr_db == rows[0].score.snr_db
    assert rows[2].cost.multipliers > rows[0].cost.multipliers
    wider = run("bits.data=8..11", "dbp.steps=1,2")
    assert (len(golden), len(fixed)) == (2, 8)
    assert [row.score.reused for row in wider] == [True] * 6 + [False] * 2


def test_another_capture_never_gets_the_stored_results(tmp_path):
    raw, path, found = link.read_capture(SMALL, None), tmp_path / "same name.npz", []
    for noise in (0, 0.02):
        rx = raw.rx + noise * np.std(raw.rx) * np.random.default_rng(0).normal(size=raw.rx.shape)
        np.savez(path, rx=rx, tx=raw.tx)
        found += run("bits.data=12", captures=RecordedCapture(SMALL, path))
    assert not found[1].score.reused
    assert found[1].score.snr_db < found[0].score.snr_db - 0.1


def test_failing_points_keep_their_rows_and_the_rest_go_on():
    with pytest.warns(Notice, match="3 of 4 points failed"):
        rows = run("dbp.block=64,256", "dbp.method=ideal,essfm")
    assert "dbp.overlap (64) must be shorter" in rows[0].score.error
    assert "no bit-true form" in rows[2].score.error
    assert rows[2].score.golden_snr_db > rows[2].score.edc_snr_db
    assert rows[3].score.error is None
    with pytest.raises(InputError, match=r"no point could run; at dbp\.block = 32"):
        run("dbp.block=32,64")


def test_a_golden_sweep_runs_methods_without_a_bit_true_form():
    edc, ideal = run("dbp.method=edc,ideal", bit_true=False)
    assert edc.score.gain_db == pytest.approx(0, abs=0.02)
    assert ideal.score.gain_db > 2
    assert (ideal.score.penalty_db, ideal.cost) == (None, None)
    with pytest.raises(InputError, match="changes nothing in the golden model"):
        run("bits.data=8", bit_true=False)


def test_a_link_key_leaves_a_recorded_capture_as_it_is_and_says_so():
    with pytest.warns(Notice) as told:
        rows = run("signal.power_dbm=5,7", bit_true=False)
    assert "the capture stays the same" in str(told[0].message)
    assert rows[0].score.edc_snr_db == rows[1].score.edc_snr_db


def test_each_link_is_simulated_once_even_across_reruns(monkeypatch):
    expected = [
        snr_db(FixedModel, design, link.simulate(design, 1024, 5))
        for design in (SMALL.with_values({"signal.power_dbm": dbm}) for dbm in (2, 8))
    ]
    simulations = count_calls(monkeypatch, link, "simulate")
    for steps in ("1,2", "2,3"):
        axes = (f"dbp.steps={steps}", "signal.power_dbm=2,8")
        rows = run(*axes, captures=SimulatedCaptures(1024, 5))
        assert [row.score.snr_db for row in rows if row.setting["dbp.steps"] == 2] == expected
    assert len(simulations) == 2


def test_a_warning_stays_with_its_point():
    with pytest.warns(Notice, match="shorter than the link's memory"):
        short, enough = run("dbp.overlap=4,64")
    assert "dbp.overlap (4)" in short.score.notices[0]
    assert enough.score.notices == ()


def test_variants_of_one_warning_do_not_bury_a_low_snr():
    with pytest.warns(Notice) as told:
        run("signal.power_dbm=7..8:0.25", "link.spans=2,3", bit_true=False)
    _, other_link, low_snr, adaptive = (str(warning.message) for warning in told)
    assert "the capture was simulated with" in other_link
    assert low_snr.startswith("at signal.power_dbm = 7, link.spans = 3: the SNR after")
    assert "the adaptive receiver would read" in adaptive


def test_a_calibrated_design_can_be_swept_on_simulations(command, no_drawing, tmp_path):
    fitted = ("--set", "capture.delay_symbols=3.5", "--set", "capture.swap_polarisations=true")
    vary = ("--vary", "dbp.steps=2", "--model", "golden", "--workers", 1)
    _, fields, error = command("sweep", "small", *fitted, *vary, "--simulate", 1024, "-o", tmp_path)
    assert "ignores capture.delay_symbols, capture.swap_polarisations" in error
    assert fields["best"]["snr_db"] == snr_db(GoldenModel, SMALL, link.simulate(SMALL, 1024, 0))


def test_the_points_may_settle_which_array_is_read(tmp_path):
    raw, axis = link.read_capture(SMALL, None), Axis.parse("capture.rx=absent,first")
    np.savez(tmp_path / "two.npz", first=raw.rx, second=raw.rx, tx=raw.tx)
    captures = RecordedCapture(SMALL, tmp_path / "two.npz", axes=[axis])
    with pytest.warns(Notice, match="1 of 2 points failed"):
        absent, first = run("capture.rx=absent,first", captures=captures, bit_true=False)
    assert "absent" in absent.score.error
    assert first.score.snr_db == snr_db(GoldenModel, SMALL, raw)
