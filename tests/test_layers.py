"""The contracts that `make lint` holds, on copies of the package with one import planted."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from manual import ROOT


@pytest.mark.parametrize(
    ("file", "planted", "broken"),
    [
        ("support/files.py", "json", None),
        ("support/files.py", "cbessfm.hardware.programs", "listed after it"),
        ("stray.py", "json", "listed after it"),
        ("hardware/synth/tools.py", "cbessfm.hardware.synth.route", "in a cycle"),
        ("explore/executor/store.py", "cbessfm.explore.executor", "back to it"),
    ],
)
def test_a_planted_import_breaks_its_contract(tmp_path, file, planted, broken):
    package = tmp_path / "cbessfm"
    unwanted = shutil.ignore_patterns("__pycache__", "*.npz")
    shutil.copytree(ROOT / "model" / "cbessfm", package, ignore=unwanted)
    with (package / file).open("a") as source:
        source.write(f"def planted():\n    import {planted}\n")
    done = subprocess.run(
        [Path(sys.executable).with_name("lint-imports"), "--no-cache"],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(tmp_path), "COLUMNS": "200"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == (1 if broken else 0), done.stdout
    assert not broken or f"{broken} BROKEN" in done.stdout
