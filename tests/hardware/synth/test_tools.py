import dataclasses

import pytest

from cbessfm.design import InputError
from cbessfm.hardware import build_cache
from cbessfm.hardware.synth import tools
from cbessfm.hardware.synth.asic import map_for_area
from cbessfm.hardware.synth.tools import Runner
from synth_support import netlist_of


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CBESSFM_CACHE", str(tmp_path / "a cache é"))


def stages_run(comment="", table="1\n2\n3\n0\n"):
    stages = []
    runner = Runner(stages.append)
    netlist = netlist_of(
        "input logic clk, input logic [1:0] a, output logic [1:0] y",
        f"""{comment}
        logic [1:0] rom[4];
        initial $readmemh("rom.hex", rom);
        always_ff @(posedge clk) y <= rom[~a];
        """,
        runner,
        rom=table,
    )
    map_for_area(runner, netlist)
    assert runner.cached == (not stages)
    return [stage for stage in stages if not stage.startswith("starting")]


def test_a_stage_runs_again_exactly_when_something_that_it_reads_has_changed(monkeypatch):
    assert stages_run() == ["elaborating", "mapping"]
    assert stages_run() == []
    assert stages_run(comment="// moves every line\n") == ["elaborating"]
    assert stages_run(table="1\n3\n2\n0\n") == ["elaborating", "mapping"]
    another = dataclasses.replace(tools.yosys(), version="another")
    monkeypatch.setattr(tools, "yosys", lambda: another)
    assert stages_run() == ["elaborating", "mapping"]


def test_mapping_ends_on_a_narrow_dumb_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setenv("COLUMNS", "20")
    assert stages_run() == ["elaborating", "mapping"]


def test_an_entry_that_lost_a_file_is_made_again():
    arguments = ("writing", ["tee -o out.txt log hello"], {}, "out.txt")
    (Runner().yosys(*arguments) / "out.txt").unlink()
    assert (Runner().yosys(*arguments) / "out.txt").read_text() == "hello\n"


def test_a_failure_keeps_its_log_and_no_result(tmp_path):
    with pytest.raises(InputError, match="No such command: nonsense") as raised:
        Runner().yosys("trying", ["nonsense"], {})
    (log,) = tmp_path.rglob("*.log")
    assert str(log) in str(raised.value)
    assert not [path for path in log.parent.iterdir() if path.is_dir()]


def test_the_cache_drops_its_oldest_runs(monkeypatch):
    monkeypatch.setattr(build_cache, "KEPT_ENTRIES", 1)
    first, second = (Runner().yosys("logging", [f"log {n}"], {}) for n in range(2))
    assert (first.exists(), second.exists()) == (False, True)
