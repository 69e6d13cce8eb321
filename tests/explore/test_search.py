import pytest

from cbessfm import Design, link
from cbessfm.explore.search import Candidate
from cbessfm.explore.search.decision import confirmed_choice
from cbessfm.explore.search.space import Space
from cbessfm.hardware.cost.estimate import estimate_cost

ONE_STEP = ["small", "--set", "dbp.steps=1"]


@pytest.fixture
def search(command, tmp_path):
    def run(budget_db, *options):
        output = ["-o", tmp_path / "lean é.toml", "--workers", 1]
        return command("search", *ONE_STEP, f"--budget-db={budget_db}", *output, *options)

    return run


def test_the_design_found_is_cheaper_and_holds_on_another_capture(search, command, tmp_path):
    status, found, message = search(0.2, "--keep", "bits.input")
    lean = Design.load(found["output"])
    assert status == 0 and not message and lean.bits.input == 10
    assert max(found["penalty_db"], found["confirmed_penalty_db"]) <= 0.2
    assert found["cost"] == estimate_cost(lean).area < 0.9 * found["uniform_cost"]
    assert (tmp_path / "lean é.png").read_bytes().startswith(b"\x89PNG")

    def penalty_db(*argv):
        return command("run", *argv)[1]["penalty_db"]

    link.write_capture(tmp_path / "same.npz", link.read_capture(Design.load("small")))
    assert penalty_db(found["output"], tmp_path / "same.npz") == found["penalty_db"]
    narrowest = found["uniform_bits"]
    assert penalty_db(*ONE_STEP, "--set", f"bits.all={narrowest}") <= 0.2
    assert penalty_db(*ONE_STEP, "--set", f"bits.all={narrowest - 1}") > 0.2
    command("simulate", "small", "--symbols", 4096, "--seed", 9, "-o", tmp_path / "other.npz")
    assert 0.05 < penalty_db(found["output"], tmp_path / "other.npz") < 0.25


def test_a_capture_with_higher_peaks_than_described_gets_more_headroom(
    search, command, tmp_path, monkeypatch
):
    monkeypatch.setattr("cbessfm.explore.plot_style.png", lambda figure: b"")
    quiet, path = ["--set", "signal.power_dbm=0"], tmp_path / "x.npz"
    dark = ["--set", "simulation.polarisations=1"]
    command("simulate", "small", *quiet, *dark, "--symbols", 4096, "--seed", 4, "-o", path)
    # With a trace of light in Y, nothing tells the noise model that X holds all the power.
    raw = link.read_capture(Design.load("small"), path)
    raw.rx[1] = 1e-4 * raw.rx[0, ::-1]
    link.write_capture(path, raw)
    _, found, message = search(0.1, path, *quiet, "--set", "dbp.steps=0")
    lean = Design.load(found["output"])
    assert lean.bits.headroom >= 6 and lean.bits.data < 14 and "too wide" not in message

    monkeypatch.setattr("cbessfm.explore.search.decision._ROOMY_HEADROOMS", ())
    assert "too wide" in search(0.1, path, *quiet, "--set", "dbp.steps=0")[2]


@pytest.mark.parametrize(
    ("budget_db", "options", "limit"),
    [
        (0.05, ["--set", "bits.input=6", "--keep", "bits.input"], "bits.input, which is kept"),
        (1e-12, [], "which is at its limit"),
        (0, [], "above 0 dB"),
    ],
)
def test_a_budget_out_of_reach_names_its_limit(search, tmp_path, budget_db, options, limit):
    status, found, _ = search(budget_db, *options)
    assert status == 1 and limit in found["limit"]
    assert not list(tmp_path.glob("lean*"))


@pytest.mark.parametrize(
    ("budget_db", "options", "cause"),
    [
        ("nan", [], "number of dB"),
        (0.1, ["--keep", "dbp.steps"], "cannot keep dbp.steps"),
        (0.1, ["--set", "link.dispersion_ps_nm_km=4"], "try `cbessfm calibrate`"),
    ],
)
def test_bad_input_is_refused(search, budget_db, options, cause):
    status, _, message = search(budget_db, *options)
    assert status == 2 and cause in message


def test_a_choice_must_pass_with_its_margin_and_then_on_the_other_half():
    def candidate(cost, first_db, second_db):
        return Candidate(None, cost, 0.09, (first_db + second_db) / 2, first_db, 0.01, second_db)

    lucky, unconfirmed = candidate(1, 0.095, 0.01), candidate(2, 0.05, 0.11)
    sound, dear = candidate(3, 0.085, 0.1), candidate(4, 0.01, 0.01)
    mispredicted = Candidate(None, 5, 0.9, 0.02, 0.02, 0.01, 0.02)
    assert confirmed_choice([mispredicted], 0.1) == (mispredicted, 0)
    assert confirmed_choice([dear, sound, unconfirmed, lucky], 0.1) == (sound, 1)


@pytest.mark.parametrize("keep", [[], ["bits.data"], ["stage_extra"], ["gvd", "rounding"]])
@pytest.mark.parametrize("width", [4, 24])
def test_every_corner_of_the_space_is_a_design_that_survives_saving(keep, width):
    values = {"bits.stage_extra": [0, 3], "bits.step.1.data": 20, "bits.step.2.gvd": 5}
    design = Design.load("single-span", values)
    space = Space(design, keep)
    state = space.start(width)
    moves = (space.moved(state, i, change) for i in range(len(state)) for change in (-1, 1))
    for new in map(space.design, filter(None, moves)):
        assert Design.from_toml(new.to_toml()) == new == new.with_values({})
        for key in (key.removeprefix("bits.") for key in keep):
            assert all(
                getattr(new.bits.of_step(s), key) == getattr(design.bits.of_step(s), key)
                for s in range(4)
            )
