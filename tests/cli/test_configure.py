"""`cbessfm configure`, and the chip's reach."""

import os
import re
from pathlib import Path

import pytest

import cbessfm
from cbessfm import Design, FixedModel, Notice, link
from cbessfm.fixed.configuring import configured
from cbessfm.hardware.rtl.registers import load_image_text, register_map
from command_line import cbessfm as command

pytestmark = pytest.mark.filterwarnings("ignore::cbessfm.Notice")

SIGNAL = "signal = { baud_gbd = 32, qam = 16, channels = 1, power_dbm = 6 }\n"
LOADABLE = "link.spans = 4\nhardware.loadable_tables = true\n" + SIGNAL
CHIPS = {
    "step": LOADABLE + 'dbp = { steps = 4, framing = "step", block = 128, overlap = 32 }',
    "link": LOADABLE + "dbp = { steps = 4, subbands = 1 }",
}


def route(*span_km):
    return Design.from_toml(
        f"link = {{ spans = {len(span_km)}, span_km = {[*span_km]} }}\n{SIGNAL}"
    )


@pytest.fixture(autouse=True)
def with_a_chip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("chip.toml").write_text(CHIPS["step"])
    Path("route.toml").write_text(route(60, 110).to_toml())


@pytest.mark.parametrize("form", CHIPS)
def test_the_written_design_is_that_chip_on_that_route(form):
    Path("chip.toml").write_text(CHIPS[form])
    answer = command("configure", "chip.toml", "route.toml", "-o", "out", "--json")
    assert (answer.status, answer.json["steps"], answer.json["bypassed_steps"]) == (0, 2, [2, 3])

    chip, written = (FixedModel(Design.load(name)) for name in ("chip.toml", "out/design.toml"))
    assert written.plan == chip.plan and register_map(written) == register_map(chip)
    assert Path("out/load_image.txt").read_text() == load_image_text(written)
    assert load_image_text(written) != load_image_text(chip)

    raw = link.simulate(route(60, 110), 2048, seed=1)
    ran = cbessfm.run("out/design.toml", raw)
    assert ran.gain_db > 1 and ran.penalty_db < 0.5
    assert answer.json["estimated_penalty_db"] == pytest.approx(ran.penalty_db, abs=0.25)


def test_a_span_that_no_frame_holds_gets_another_step():
    chip = Design.load("chip.toml")
    assert len(configured(chip, route(80, 200)).dbp.active_steps) == 3
    assert len(configured(chip, route(80, 200), steps=4).dbp.active_steps) == 4
    assert configured(chip, Design.from_toml("link.spans = 0\n" + SIGNAL)).dbp.active_steps == ()
    with pytest.warns(Notice, match="call for 6 steps or more, but the chip has 4"):
        assert configured(chip, route(*[40] * 6)).dbp.bypassed_steps == ()
    with pytest.warns(Notice, match="call for 5 steps"):
        configured(chip, route(60, 200, 200))


def test_what_was_trained_for_the_chips_own_link_is_dropped():
    chip = Design.load("line-rate", {"hardware.loadable_tables": True})
    design = configured(chip, Design.from_toml("link.spans = 3"))
    assert not design.coefficients.in_use and design.preset is None


def test_a_key_on_the_command_line_goes_to_the_route_or_the_chip():
    changes = ("--set", "signal.power_dbm=2", "--set", "bits.data=15")
    assert command("configure", "chip.toml", "route.toml", "-o", "out", *changes).status == 0
    design = Design.load("out/design.toml")
    assert (design.signal.power_dbm, design.bits.data, design.link.spans) == (2, 15, 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--set link.spans=12 --set link.span_km=80", r"reach.* 16320 ps/nm.*dbp.steps \(4\)"),
        ("--set link.residual_ps_nm=4000", r"reach.*one GVD block.*dbp.overlap \(32\)"),
        ("--steps 0", r"reach.*--steps 0"),
        ("--steps 5", r"--steps must be from 0 to the chip's dbp.steps \(4\)"),
        ("--set hardware.loadable_tables=false", "tables are fixed"),
    ],
)
def test_what_the_chip_cannot_do_is_refused_by_name(options, cause):
    answer = command("configure", "chip.toml", "route.toml", "-o", "out", *options.split())
    assert answer.status == 2 and re.search(cause, answer.err) and not os.path.exists("out")


def test_a_pulse_that_needs_other_words_is_refused():
    rates = {"dbp.samples_per_symbol": 2, "capture.samples_per_symbol": 2}
    chip = Design.from_toml(CHIPS["link"]).with_values(rates | {"dbp.subbands": 4})
    with pytest.raises(cbessfm.InputError, match=r"signal.rolloff \(1\)"):
        configured(chip, route(80).with_values(rates | {"signal.rolloff": 1}))


def test_a_design_file_of_the_users_own_is_not_replaced():
    Path("design.toml").write_text(CHIPS["link"])
    answer = command("configure", "chip.toml", "route.toml", "-o", ".")
    assert answer.status == 2 and Path("design.toml").read_text() == CHIPS["link"]


def test_an_export_beyond_reach_gives_its_loss(monkeypatch):
    monkeypatch.setattr("cbessfm.api.export.write_export", lambda *_: {})  # which takes seconds
    far = Design.load("chip.toml", {"link.spans": 16, "signal.power_dbm": -2, "dbp.side_taps": 2})
    with pytest.warns(Notice, match="beyond the reach") as caught:
        cbessfm.export(far, "hardware")
    (told_db,) = re.findall(r"loses about ([\d.]+) dB", " ".join(str(w.message) for w in caught))
    raw = link.simulate(far, 4096, seed=1)
    within = far.with_values({"dbp.block": 1024, "dbp.overlap": 256})
    cut_db, whole_db = (cbessfm.run(d, raw, model="golden").snr_db for d in (far, within))
    assert float(told_db) == pytest.approx(whole_db - cut_db, abs=1) and float(told_db) > 2


def test_long_haul_reaches_15_spans_of_100_km():
    chip, far = Design.load("long-haul"), Design.from_toml("link = { spans = 15, span_km = 100 }")
    assert configured(chip, far).frame_memory_samples < 0.92 * chip.dbp.overlap
    with pytest.raises(cbessfm.InputError, match="beyond the chip's reach"):
        configured(chip, far.with_values({"link.spans": 18}))


def test_a_strength_that_was_set_holds_and_a_bypass_is_the_routes():
    values = {"hardware.control": True, "dbp.strength": 0.75, "dbp.bypassed_steps": [0]}
    with pytest.warns(Notice, match="decide dbp.bypassed_steps"):
        dbp = cbessfm.configure(Design.load("chip.toml", values), "route.toml").design.dbp
    assert dbp.strength == 0.75 and 0 in dbp.active_steps


def test_a_wide_rolloff_is_held_against_the_chips_rate():
    wide = {"signal.rolloff": 0.2, "capture.samples_per_symbol": 2}
    chip = Design.load("chip.toml", wide | {"dbp.samples_per_symbol": 1.25})
    Path("route.toml").write_text(
        "link.spans = 2\nsignal = { baud_gbd = 32, rolloff = 0.2 }\ncapture.samples_per_symbol = 2"
    )
    assert cbessfm.configure(chip, "route.toml").design.signal.rolloff == 0.2
