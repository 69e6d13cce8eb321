"""`corners=` on `run`, `sweep` and `search`, held against separate runs of each corner."""

import csv
import math
import warnings

import numpy as np
import pytest

import cbessfm
from cbessfm import Design, link
from cbessfm.api.corner_file import read_corners
from cbessfm.api.inputs import NamedDesign
from cbessfm.explore.corners import worst_corner, worst_figures
from cbessfm.explore.search.space import KEEPABLE
from cbessfm.fixed.configuring import configured
from command_line import cbessfm as command_line

SIGNAL = "signal = { baud_gbd = 32, qam = 16, channels = 1, power_dbm = 6 }\n"
CHIP = f"""{SIGNAL}link = {{ spans = 2 }}
dbp = {{ framing = "step", steps = 2, block = 128, overlap = 40, side_taps = 4 }}
bits = {{ small_angle_rad = 0.5, input = 9 }}
hardware = {{ loadable_tables = true, control = true }}
"""
ROUTES = {
    "near": "link = { spans = 1, span_km = 90 }",
    "far": "link = { spans = 2, span_km = 120 }",
}
CORNERS = """
[[corner]]
route = "routes/far.toml"
capture = "routes/far.npz"

[[corner]]
route = "routes/near.toml"
capture = "routes/near.npz"
set = { capture.level_db = -3 }

[[corner]]
name = "weak"
route = "routes/near.toml"
capture = ["routes/near.npz"]
set = ["capture.level_db=0", "dbp.strength=0.75"]
"""
QUIET = "near level_db=-3"
CASES = {"far": ("far", 0), QUIET: ("near", -3), "weak": ("near", 0)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corners")
    (folder / "routes").mkdir()
    (folder / "chip.toml").write_text(CHIP)
    (folder / "corners.toml").write_text(CORNERS)
    for name, text in ROUTES.items():
        route = folder / "routes" / f"{name}.toml"
        route.write_text(SIGNAL + text)
        cbessfm.simulate(route, symbols=4096, output=route.with_suffix(".npz"))
    return folder


def alone(folder, chip, level_db=None):
    """Each corner's own run, made without the code for corners."""
    runs = {}
    for name, (route, own_db) in CASES.items():
        path = folder / "routes" / f"{route}.toml"
        level = {"capture.level_db": own_db if level_db is None else level_db}
        design = configured(chip, Design.load(path, level))
        if name == "weak":
            design = design.with_values({"dbp.strength": 0.75})
        runs[name] = cbessfm.run(design, path.with_suffix(".npz"))
    return runs


def over_corners(folder, name, *words):
    return name, folder / "chip.toml", "--corners", folder / "corners.toml", *words


def test_a_run_shows_every_corner_and_the_worst_of_each_figure(folder, command):
    runs = alone(folder, Design.load(folder / "chip.toml"))
    status, found, message = command(*over_corners(folder, "run"))
    assert status == 0 and not message
    assert {c["name"]: (c["snr_db"], c["penalty_db"]) for c in found["corners"]} == {
        name: (run.snr_db, run.penalty_db) for name, run in runs.items()
    }
    # The long route has the most noise, but the quiet input loses the most to rounding.
    assert (found["snr_db"], found["penalty_db"]) == (runs["far"].snr_db, runs[QUIET].penalty_db)
    assert found["worst_corner"] == found["set_by"]["bits.input"] == QUIET
    rows = command_line(*over_corners(folder, "run")).out.splitlines()[1:4]
    for row, (name, run) in zip(rows, runs.items(), strict=True):
        assert row.startswith(name) and f"{run.penalty_db:.3f}" in row
        assert ("the worst" in row) == (name == QUIET)


def test_a_mismatch_in_any_corner_fails_the_run(folder, monkeypatch):
    def wrong_on_one_span(model, codes):
        out = model.run_codes(codes).codes.copy()
        if model.design.link.spans == 1 and not model.design.capture.level_db:
            out[0, 7] ^= 1
        return out

    monkeypatch.setattr("cbessfm.hardware.run_hls", wrong_on_one_span)
    result = cbessfm.run(folder / "chip.toml", corners=folder / "corners.toml", model="hls")
    assert not result and "corner weak" in result.mismatch
    assert result.fields()["mismatches"] == 1


@pytest.mark.parametrize("missing", [None, math.nan])
def test_a_corner_that_could_not_be_measured_is_the_worst(missing):
    corners = {"a": {"penalty_db": 0.3}, "b": {"penalty_db": missing}, "c": {"penalty_db": 0.1}}
    assert worst_corner(corners) == "b" and worst_figures(corners)["penalty_db"] is missing


def test_a_sweep_judges_each_point_by_its_worst_corner(
    folder, command, tmp_path, read_rows, no_drawing
):
    options = ("--vary", "bits.input=7,12", "--set", "bits.all=16", "-o", tmp_path, "--workers", 1)
    status, found, _ = command(*over_corners(folder, "sweep", *options))
    runs = alone(folder, Design.load(folder / "chip.toml", {"bits.all": 16, "bits.input": 7}))
    narrow, _ = read_rows(tmp_path)
    assert status == 0 and list(narrow)[-1] == "worst_corner" and narrow["worst_corner"] == QUIET
    assert float(narrow["penalty_db"]) == pytest.approx(runs[QUIET].penalty_db, abs=1e-6)
    assert float(narrow["snr_db"]) == pytest.approx(runs["far"].snr_db, abs=1e-6)
    with (tmp_path / "corners.csv").open() as file:
        parts = [row for row in csv.DictReader(file) if row["bits.input"] == "7"]
    assert {row["corner"]: float(row["penalty_db"]) for row in parts} == pytest.approx(
        {name: run.penalty_db for name, run in runs.items()}, abs=1e-6
    )
    assert [(answer["bits"], answer["set_by"]) for answer in found["narrowest"]] == [
        (12, QUIET)
    ] * 2
    assert [corner["name"] for corner in found["corners"]] == list(CASES)
    page = (tmp_path / "report.html").read_text()
    assert all(f"<th>{name}</th>" in page for name in CASES)
    assert all(f"{run.penalty_db:.3f}" in page for run in runs.values())


def test_a_varied_key_reaches_the_routes_and_a_point_fails_with_any_corner(folder):
    vary = {"capture.level_db": [2], "dbp.steps": [0, 2]}
    with pytest.warns(cbessfm.Notice, match="1 of 2 points failed.*corner far"):
        result = cbessfm.sweep(
            folder / "chip.toml", vary=vary, corners=folder / "corners.toml", workers=1
        )
    runs = alone(folder, Design.load(folder / "chip.toml"), level_db=2)
    assert result.rows[0].score.penalty_db is None
    assert result.rows[1].score.penalty_db == max(run.penalty_db for run in runs.values())


def test_the_strength_is_the_varied_one_or_else_the_corners_or_else_the_chips(folder):
    chip = Design.load(folder / "chip.toml", {"dbp.strength": 0.5})
    (far, _, weak), _ = read_corners(folder / "corners.toml", NamedDesign(chip))
    assert [corner.design_of(chip).dbp.strength for corner in (far, weak)] == [0.5, 0.75]
    assert weak.design_of(chip, {"dbp.strength": 2}).dbp.strength == 2


def test_a_route_need_only_fit_the_chips_rate(folder):
    values = "set = { signal.rolloff = 0.2, capture.samples_per_symbol = 2 }"
    (folder / "wide.toml").write_text(NEAR + values)
    chip = Design.load(folder / "chip.toml", {"dbp.samples_per_symbol": 2, "dbp.overlap": 80})
    (corner,), _ = read_corners(folder / "wide.toml", NamedDesign(chip))
    assert corner.route.signal.rolloff == 0.2


def test_a_search_holds_in_every_corner_where_one_on_a_single_capture_warns_and_fails(
    folder, command, tmp_path, no_drawing
):
    kept = ["--set=bits.all=16"]
    kept += [f"--keep=bits.{key}" for key in KEEPABLE if key not in ("input", "output")]
    options = ("--budget-db", 0.2, *kept, "-o", tmp_path / "lean.toml", "--workers", 1)
    _, found, message = command(*over_corners(folder, "search", *options))
    lean = Design.load(found["output"])
    runs = alone(folder, lean)
    assert (
        "this capture alone" not in message and lean.link == Design.load(folder / "chip.toml").link
    )
    assert {c["name"]: c["penalty_db"] for c in found["corners"]} == {
        name: run.penalty_db for name, run in runs.items()
    }
    assert 0.05 < found["penalty_db"] == max(run.penalty_db for run in runs.values()) <= 0.2
    narrower = alone(folder, lean.with_values({"bits.input": lean.bits.input - 1}))
    assert found["set_by"]["bits.input"] == max(narrower, key=lambda n: narrower[n].penalty_db)

    far = configured(Design.load(folder / "chip.toml"), Design.load(folder / "routes/far.toml"))
    (tmp_path / "far.toml").write_text(far.to_toml())
    _, found, message = command(
        "search", tmp_path / "far.toml", folder / "routes/far.npz", *options
    )
    assert "hold for this capture alone" in message and "--corners" in message
    with warnings.catch_warnings(action="ignore"):
        assert alone(folder, Design.load(found["output"]))[QUIET].penalty_db > 0.2


NEAR = '[[corner]]\nroute = "routes/near.toml"\ncapture = "routes/near.npz"\n'


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        (None, [], "cannot read corner file"),
        ("", [], "needs [[corner]] tables"),
        ("[[corner]", [], "not valid TOML"),
        (NEAR.replace("[[corner]]", "[corner]"), [], "needs [[corner]] tables"),
        ("version = 2\n" + NEAR, [], "version 2"),
        ("level = 1\n" + NEAR, [], "level outside"),
        (NEAR + '[[corner]]\nroute = "small"', [], "corner 2 of bad.toml: capture is missing"),
        (NEAR.replace("route =", "rout ="), [], "nearest valid key is route"),
        (NEAR.replace('"routes/near.toml"', "3"), [], "route must be a name in quotes"),
        (NEAR.replace("near.toml", "lost.toml"), [], "lost.toml is neither a file nor a preset"),
        (NEAR.replace("near.npz", "lost.npz"), [], "lost.npz"),
        (NEAR.replace("routes/near.npz", "blind.npz"), [], "no sent symbols"),
        (NEAR + "set = 1", [], "set must be a table"),
        (NEAR + "set = { level_db = 1 }", [], "nearest valid key is capture.level_db"),
        (NEAR + "set = { bits.data = 9 }", [], "bits.data belongs to the chip"),
        (NEAR + "set = { link.spans = 30 }", [], "corner near spans=30: "),
        (2 * (NEAR + 'name = "a"\n'), [], "another corner has the name a"),
        (NEAR, ["routes/near.npz"], "cannot go with CAPTURE"),
        (NEAR, ["-o", "out.npz"], "cannot go with --corners"),
        (NEAR, ["--set", "hardware.loadable_tables=false"], "loadable"),
    ],
)
def test_bad_input_is_refused_by_its_cause(folder, command, monkeypatch, text, words, cause):
    monkeypatch.chdir(folder)
    np.savez("blind.npz", rx=link.read_capture(Design.load("small")).rx)
    (folder / "bad.toml").unlink(missing_ok=True)
    if text is not None:
        (folder / "bad.toml").write_text(text)
    status, _, message = command("run", "chip.toml", "--corners", "bad.toml", *words)
    assert status == 2 and cause in message


@pytest.mark.parametrize("name", ["corners.toml", "routes/far.toml"])
def test_no_output_replaces_the_corner_file_or_a_route(folder, command, name):
    status, _, message = command(
        *over_corners(folder, "search", "--budget-db=1", "-o", folder / name)
    )
    assert status == 2 and "is also an input" in message


def test_a_stated_level_is_not_taken_for_an_unsteady_recording():
    raw = link.read_capture(Design.load("small"))
    with warnings.catch_warnings(action="error"):
        link.prepare(Design.load("small", {"capture.level_db": 1}), link.RawCapture(raw.rx, raw.tx))
