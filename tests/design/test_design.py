import codecs
import pickle
import warnings
from pathlib import Path

import pytest

from cbessfm import Design, InputError, Notice
from cbessfm.design import PRESETS, parse_assignment
from cbessfm.design.bits import WORD_KEYS
from cbessfm.design.sections import KEYS


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_load_without_a_notice_and_survive_saving(preset):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        design = Design.load(preset, {"bits.step.1.data": 9, "bits.stage_extra": [0, 1]})
    assert Design.from_toml(design.to_toml()) == design == pickle.loads(pickle.dumps(design))


def test_keys_left_out_take_the_paper_s_values():
    stated = {"dbp.block": 16384, "dbp.overlap": 1800, "dbp.splitting_ratio": 0.12}
    assert Design.from_toml("version = 1").with_values(stated) == Design.load("paper")


@pytest.mark.parametrize(
    ("steps", "ratio"), [(1, 0.5), (3, 0.39), (5, 0.39), (15, 0.12), (30, 0.22)]
)
def test_open_values_come_out_near_the_paper_s(steps, ratio):
    dbp = Design.from_toml("version = 1").with_values({"dbp.steps": steps}).dbp
    assert (dbp.block, dbp.overlap) == (16384, pytest.approx(1800, abs=16))
    assert dbp.splitting_ratio == pytest.approx(ratio, abs=0.04)


def test_one_step_for_each_of_unequal_spans_keeps_the_rotation_near_each_amplifier():
    design = Design.from_toml("[link]\nspans = 3\nspan_km = [60, 100, 80]\n[dbp]\nsteps = 3")
    assert design.dbp.splitting_ratio == pytest.approx(0.125, abs=0.02)


def test_open_values_follow_a_change_of_link():
    longer = Design.from_toml("version = 1").with_values({"link.spans": 60})
    assert longer.memory_samples < longer.dbp.overlap < 1.1 * longer.memory_samples
    assert longer.dbp.block == 65536


def test_jointly_received_channels_lengthen_the_memory():
    rates = {"dbp.samples_per_symbol": 4, "capture.samples_per_symbol": 4}
    alone = Design.from_toml("version = 1").with_values(rates)
    joint = alone.with_values({"capture.channels": 3})
    assert joint.memory_samples == pytest.approx(alone.memory_samples * 297.65 / 97.65)
    assert joint.dbp.overlap > joint.memory_samples


def test_a_short_overlap_gets_a_warning():
    with pytest.warns(Notice, match=r"dbp.overlap \(1000\).*memory of 1670"):
        Design.load("paper", {"dbp.overlap": 1000})


def test_bits_all_sets_every_word_and_yields_to_keys_beside_it():
    tuned = Design.load("paper", {"bits.step.2.gvd": 5, "bits.stage_extra": [1], "bits.lut": 7})
    bits = tuned.with_values({"bits.data": 11, "bits.all": 16}).bits
    assert {word: getattr(bits, word) for word in WORD_KEYS} == dict.fromkeys(WORD_KEYS, 16) | {
        "data": 11
    }
    assert (bits.step, bits.stage_extra) == ((), ())


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("bits.dta=12", "unknown key bits.dta; the nearest valid key is bits.data"),
        ("link.steps=3", "nearest valid key is dbp.steps"),
        ("power_dbm=3", "nearest valid key is signal.power_dbm"),
        ("bits.step.0.twidle=9", "nearest valid key is bits.step.0.twiddle"),
        ("bits.data", "section.key=value"),
        ("bits.data=3", "bits.data must be from 4 to 24, not 3"),
        ("bits.all=25", "bits.all must be from 4 to 24"),
        ("bits.data=12.5", "bits.data must be a whole number"),
        ("bits.data=true", "bits.data must be a whole number"),
        ("bits.rounding=up", "floor, half-up, even"),
        ("bits.stage_extra=[0,8,12]", r"bits.stage_extra\[2\]"),
        ("bits.step.15.data=9", "dbp.steps is 15"),
        ("bits.step.x.data=9", "steps are numbered"),
        ("bits.data={}", "bits.data must be a whole number"),
        ("bits.data=" + "[" * 2000, "bits.data must be a whole number"),
        ("bits.step.1={data=24,stage_extra=[2]}", r"bits.data \(24\).* in bits.step.1"),
        ("bits.step=9", "name a step and a key"),
        ("link.span_km=nan", "link.span_km must be finite"),
        ("link.span_km=8,5", "link.span_km must be a number"),
        (f"link.span_km={10**400}", "link.span_km must be finite"),
        ("link.span_km=[80,80]", "lists 2 values, but link.spans is 15"),
        ("dbp.block=10000", "power of two"),
        ("dbp.block=1024", r"dbp.overlap \(1800\) must be shorter than dbp.block \(1024\)"),
        ("dbp.subbands=3", "one of 1, 2, 4, 8"),
        ("dbp.samples_per_symbol=1", "1 . signal.rolloff"),
        ("signal.spacing_ghz=50", "would overlap"),
    ],
)
def test_bad_values_are_refused_by_name(assignment, cause):
    with pytest.raises(InputError, match=cause):
        Design.load("paper", dict([parse_assignment(assignment)]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"version = 2", "format version 2.*upgrade"),
        (b'version = "1"', "version must be a whole number"),
        (b"[link\nspans = 3", "not valid TOML.*line 1"),
        (b"PK\x03\x04\0\0", "the design comes first"),
        (b"[bitz]", "unknown key bitz"),
        (b"[lnk]\nspans = 3", "nearest valid key is link.spans"),
    ],
)
def test_bad_files_are_refused_by_cause(tmp_path, content, cause):
    (tmp_path / "d.toml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        Design.load(tmp_path / "d.toml")


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
    ],
)
def test_files_saved_on_windows_load(tmp_path, encode):
    (tmp_path / "d.toml").write_bytes(encode("# 1.55 µm\r\nversion = 1\r\n[link]\r\nspans = 7\r\n"))
    assert Design.load(tmp_path / "d.toml").link.spans == 7


def test_the_manual_names_every_key():
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join(page.read_text() for page in docs.glob("*.md"))
    named = [name for name in KEYS if f"`{name}" in manual or f"`{name.split('.')[1]}`" in manual]
    assert named == list(KEYS)
