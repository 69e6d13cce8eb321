"""A run says what it skipped, and CI cannot skip the tests that need the reference captures."""

import os
import shutil
import subprocess
import sys

import pytest

from manual import ROOT


@pytest.fixture
def run_ci(tmp_path):
    """Runs .ci/run in a clone that has one test, where `make` only starts pytest."""
    clone = tmp_path / "clone"
    shutil.copytree(ROOT / ".ci", clone / ".ci")
    (clone / "tests").mkdir()
    shutil.copy(ROOT / "tests" / "conftest.py", clone / "tests")
    (clone / "tests" / "test_one.py").write_text("def test_it(reference_captures): pass\n")
    (clone / "Makefile").write_text(f'test:\n\t"{sys.executable}" -m pytest tests\n')

    def run(**variables):
        ours = ("CI", "CBESSFM_", "PYTEST_", "MAKE")
        kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        environment = kept | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"} | variables
        command = ["bash", clone / ".ci" / "run"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    return run


@pytest.mark.parametrize("variables", [{}, {"CI": "true", "CBESSFM_REQUIRE_CAPTURES": "0"}])
def test_a_run_without_the_captures_says_what_it_skipped(run_ci, variables):
    status, output = run_ci(**variables)
    assert status == 0 and "1 skipped: the reference captures are not in" in output, output
    assert "1 in tests/test_one.py" in output


def test_ci_fails_without_the_captures(run_ci):
    status, output = run_ci(CI="true")
    assert status != 0 and "the reference captures are not in" in output, output


def test_ci_finds_the_captures_beside_the_clone(run_ci, tmp_path):
    (tmp_path / "shared" / "captures").mkdir(parents=True)
    status, output = run_ci(CI="true")
    assert status == 0 and "1 passed" in output and "No test was skipped." in output, output
