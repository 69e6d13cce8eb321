import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import cbessfm
from cbessfm.design import Design, InputError, Notice
from cbessfm.explore.executor import Executor, store
from cbessfm.link import RawCapture, read_capture
from cbessfm.support import own_sources
from point_functions import scaled, square


def test_keys_tell_functions_and_designs_apart():
    small = Design.load("small")
    changes = [{"bits.data": 9}, {"bits.step.1.data": 9}, {"signal.power_dbm": 7.000001}]
    designs = [small, *map(small.with_values, changes)]
    keys = {store.result_key(function, d) for function in (square, scaled) for d in designs}
    assert len(keys) == 8
    assert store.result_key(square, Design.load("small")) in keys


def test_an_edit_to_the_model_makes_stored_results_unreachable(tmp_path, monkeypatch):
    copy = tmp_path / "cbessfm"
    shutil.copytree(store._PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__", "*.npz"))
    monkeypatch.setattr(store, "_PACKAGE", copy)
    monkeypatch.setattr(store, "model_version", store.model_version.__wrapped__)
    with closing(store.ResultStore()) as results:
        results.put("key", "text")
        with (copy / "cli" / "_main.py").open("a") as file:
            file.write("# no result depends on this\n")
        assert results.get("key") == "text"
        with (copy / "fixed" / "formats.py").open("a") as file:
            file.write("# changed\n")
        assert results.get("key") is None


def test_a_store_of_version_1_opens_and_drops_old_results_of_other_sources(own_store, monkeypatch):
    with closing(sqlite3.connect(own_store)) as database:
        database.executescript(Path(__file__).with_name("store_v1.sql").read_text())
    monkeypatch.setattr(store, "model_version", lambda: "these sources")
    with closing(store.ResultStore()) as results:
        value, notices = store.decode(results.get("a point"))
    assert (value["snr_db"], value["blocks"].tolist()) == (18.25, [0.25, 0.5])
    assert notices == ["a warning"]
    with closing(sqlite3.connect(own_store)) as database:
        assert database.execute("SELECT model FROM results").fetchall() == [("these sources",)]


def test_a_newer_store_is_refused_by_name(own_store):
    store.ResultStore().close()
    with closing(sqlite3.connect(own_store)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match=r"results\.sqlite has format version 2"):
        store.ResultStore()


def test_a_damaged_store_costs_only_the_resuming(own_store):
    own_store.write_bytes(b"not a database" * 100)
    with pytest.warns(Notice, match="safe to delete"), Executor(1) as executor:
        assert executor.values(square, [7]) == [49]


@pytest.mark.parametrize("torn", ["[4", '[{"__npy__": ""}, []]', '[{"__npy__": "k05VT"}, []]'])
def test_a_torn_result_is_computed_again(torn):
    with closing(store.ResultStore()) as results:
        results.put(store.result_key(square, 7), torn)
    with Executor(1) as executor:
        runs = [next(executor.map(square, [7])) for _ in range(2)]
    assert [(run.value, run.reused) for run in runs] == [(49, False), (49, True)]


def swept_snr_db(capture, bits=12, **options):
    result = cbessfm.sweep("small", capture, vary={"bits.data": bits}, workers=1, **options)
    return result.best.score.snr_db


@pytest.mark.parametrize(
    ("edited", "fresh", "scale"), [("rx", False, 2), ("rx", True, 3), ("tx", False, 4)]
)
@pytest.mark.filterwarnings("ignore:the SNR after dispersion compensation")
def test_a_capture_edited_in_place_neither_gets_nor_spoils_the_old_results(edited, fresh, scale):
    clean = read_capture(Design.load("small"))
    # A scale of its own keeps each case out of the caches that the others have filled.
    clean = RawCapture(clean.rx * scale, clean.tx)
    raw = RawCapture(clean.rx.copy(), clean.tx.copy())
    clean_db = swept_snr_db(raw)
    array = getattr(raw, edited)
    array += 0.2 * array.std() * np.random.default_rng(0).normal(size=array.shape)
    assert swept_snr_db(clean, bits=16) == pytest.approx(clean_db, abs=0.2)
    assert swept_snr_db(raw, fresh=fresh) < clean_db - 1
    assert swept_snr_db(clean) == clean_db


def test_a_shared_value_stays_as_it_was_when_its_digest_was_taken():
    with Executor(1) as executor:
        samples = np.ones(3)
        handle = executor.share(samples)
        samples += 1
        assert handle.value.tolist() == [1, 1, 1]


def test_nothing_is_stored_by_a_process_whose_sources_have_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(own_sources, "PACKAGE", tmp_path)
    monkeypatch.setattr(own_sources, "_AT_IMPORT", {})
    (tmp_path / "new.py").touch()
    with pytest.warns(Notice, match="restart Python"), Executor(1) as executor:
        assert executor.values(square, [7]) == [49]
    (tmp_path / "new.py").unlink()
    with Executor(1) as executor:
        assert not next(executor.map(square, [7])).reused
