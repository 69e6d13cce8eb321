"""Folders as the first release wrote them, less their sources. Never write them again."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from cbessfm import FixedModel
from cbessfm.hardware.vectors.stored import StoredVectors
from cbessfm.hardware.vectors.writing import write_vectors
from command_line import cbessfm

FROZEN = Path(__file__).with_name("version_1")


def manifest_in(folder):
    return json.loads((folder / "manifest.json").read_text())


@pytest.mark.parametrize("name", ["top", "step0.rotation"])
def test_the_vectors_are_read_and_still_hold(name):
    stored = StoredVectors.open(FROZEN / "vectors")
    vector, changed = stored.read(FixedModel(stored.design), name)
    assert changed == []
    assert np.array_equal(vector.expected, vector.block(*vector.inputs))
    with np.load(stored.folder / stored.blocks[name]["arrays"]["file"]) as arrays:
        assert np.array_equal(vector.expected, arrays["expected"])


def test_the_same_arguments_still_give_these_vectors(tmp_path):
    frozen = manifest_in(FROZEN / "vectors")
    model = FixedModel(StoredVectors.open(FROZEN / "vectors").design)
    only = ["top", "step0.rotation"]
    written = write_vectors(model, tmp_path, patterns=["gaussian", "random"], seed=3, only=only)
    assert written.keys() >= frozen.keys()
    for name, entry in frozen["blocks"].items():
        # The bytes of the .npz depend on zlib.
        assert written["blocks"][name] | {"arrays": entry["arrays"]} == entry


def test_the_export_is_recognised_and_its_manifest_keeps_its_meaning(tmp_path):
    frozen, folder = manifest_in(FROZEN / "export"), tmp_path / "export"
    shutil.copytree(FROZEN / "export", folder)
    design = FROZEN / "export" / "design.toml"
    assert cbessfm("export", design, "--set=dbp.steps=0", "-o", folder).status == 0
    assert not (folder / "rtl" / "step0_gvd.hex").exists()
    assert not list(folder.rglob("*.bak"))

    assert cbessfm("export", design, "-o", folder).status == 0
    written = manifest_in(folder)
    assert written.keys() >= frozen.keys()
    for key in ("input_format", "output_format", "codes_per_unit", "units_per_code", "lanes"):
        assert written[key] == frozen[key]
    assert written["files"]["rtl/step0_gvd.hex"] == frozen["files"]["rtl/step0_gvd.hex"]
