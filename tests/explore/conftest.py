import csv

import pytest

from cbessfm.explore.executor import store
from command_line import cbessfm


@pytest.fixture(autouse=True)
def own_store(tmp_path, monkeypatch):
    """An empty result store for each test, beside the build caches that all tests share."""
    folder = tmp_path / "cache" / "results"
    folder.mkdir(parents=True)
    monkeypatch.setattr(store, "cache_folder", lambda _: folder)
    return folder / "results.sqlite"


@pytest.fixture
def command():
    """Runs a command line with --json; gives its exit status, its object and its stderr."""

    def run(*words):
        answer = cbessfm(*words, "--json")
        return answer.status, answer.json if answer.out else None, answer.err

    return run


@pytest.fixture
def no_drawing(monkeypatch):
    """Skips the slowest part of a small sweep, for tests that read only its table."""
    monkeypatch.setattr("cbessfm.explore.plot_style.png", lambda figure: b"")


@pytest.fixture
def read_rows():
    def read(folder):
        with (folder / "sweep.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return read
