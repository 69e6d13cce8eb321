"""What `run`, `sweep` and `search` all promise."""

import contextlib
import io

import pytest

from cbessfm import Design, link
from cbessfm.cli._main import main

OPTIONS = {
    "run": [],
    "sweep": ["--vary", "bits.data=12", "--workers", "1"],
    "search": ["--budget-db", "0.5", "--workers", "1"],
}


@pytest.fixture(autouse=True)
def in_a_folder_with_a_capture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    link.write_capture(tmp_path / "c.npz", link.read_capture(Design.load("small")))


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize(
    ("output", "cause"), [("c.npz", "is also an input"), ("c.npz/out.npz", "is not a folder")]
)
def test_a_bad_output_is_refused_before_any_work(command, own_store, tmp_path, name, output, cause):
    before = (tmp_path / "c.npz").read_bytes()
    status, _, error = command(name, "small", "c.npz", *OPTIONS[name], "-o", output)
    assert status == 2 and cause in error
    assert (tmp_path / "c.npz").read_bytes() == before
    assert not own_store.exists()


@pytest.mark.parametrize("name", OPTIONS)
def test_a_link_that_is_not_the_captures_points_to_calibrate(command, no_drawing, name):
    wrong = ("--set", "link.spans=3")
    _, _, error = command(name, "small", *wrong, *OPTIONS[name], "-o", "out.npz")
    assert "too low for the link described" in error and "`cbessfm calibrate`" in error


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("name", "label"), [("run", "run fixed"), ("sweep", "sweep"), ("search", "measuring")]
)
def test_a_terminal_shows_progress(no_drawing, name, label):
    kept = [f"--keep={key}" for key in ("data", "stage_extra", "rounding") if name == "search"]
    with contextlib.redirect_stderr(Terminal()) as terminal:
        main([name, "small", "--set", "dbp.steps=0", *OPTIONS[name], *kept, "-o", "out.npz"])
    assert f"\r{label}:   0%" in terminal.getvalue()
