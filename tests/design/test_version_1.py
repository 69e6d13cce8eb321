"""Design files of the first release. They are never remade, and must always mean the same."""

import json
import tomllib
from pathlib import Path

import pytest

from cbessfm import Design, GoldenModel
from cbessfm.link import measure, open_capture

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")

FOLDER = Path(__file__).parent / "version_1"
CAPTURE = Path(__file__).parents[1] / "link" / "version_1" / "simulated.npz"


def leaves(tree, prefix=""):
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


@pytest.mark.parametrize("name", ["every-key", "trained", "per-step"])
def test_every_value_in_the_file_is_in_force(name):
    path = FOLDER / f"{name}.toml"
    stored = dict(leaves(tomllib.loads(path.read_text())))
    assert stored.pop("version") == 1
    if "bits.all" in stored:
        stored["bits.output"] = stored.pop("bits.all")
    values = json.loads(json.dumps(Design.load(path).values()))
    assert {key: values[key] for key in stored} == stored


def test_keys_left_out_keep_their_defaults():
    # A command wrote this file, so it spells out the first release's defaults.
    written, sparse = Design.load(FOLDER / "trained.toml"), Design.load(FOLDER / "per-step.toml")
    for section in ("link", "signal", "simulation", "bits", "hardware"):
        assert getattr(sparse, section) == getattr(written, section)


@pytest.mark.parametrize(("name", "snr_db"), [("trained", 24.1683), ("per-step", 24.0584)])
def test_stored_coefficients_give_the_snr_that_they_gave_then(name, snr_db):
    values = {"capture.samples_per_symbol": 1.25, "capture.convention": "auto"}
    design, capture = open_capture(Design.load(FOLDER / f"{name}.toml", values), CAPTURE)
    samples = GoldenModel(design)(capture.rx)
    assert measure(design, samples, capture.tx).snr_db == pytest.approx(snr_db, abs=0.001)


def test_a_written_design_carries_its_version():
    assert tomllib.loads(Design.load("small").to_toml())["version"] == 1
