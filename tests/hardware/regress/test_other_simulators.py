"""`regress --sim`, tried in Icarus. It cannot read the shipped RTL, so it gets a netlist of it."""

import shutil

import pytest

from cbessfm import FixedModel
from cbessfm.hardware.rtl.sources import write_rtl
from cbessfm.hardware.synth.tools import Runner
from command_line import cbessfm, named
from hardware_matrix import matrix_design

TINY = "no-steps-no-overlap"
SCRIPT = [
    "read_slang -j 1 --ignore-assertions -D SYNTHESIS --top cbessfm_top -f files.f",
    "opt -keepdc -fast; wreduce -keepdc; opt_clean -purge; memory_collect",
    "write_verilog -noattr netlist.v",
]


@pytest.fixture
def netlist(icarus, tmp_path):
    for name in ("rtl", "own"):
        (tmp_path / name).mkdir()
    write_rtl(FixedModel(matrix_design(TINY)), tmp_path / "rtl")
    files = {path.name: path.read_bytes() for path in (tmp_path / "rtl").iterdir()}
    made = Runner().yosys("a netlist", SCRIPT, files, "netlist.v")
    return shutil.copy(made / "netlist.v", tmp_path / "own" / "netlist.v")


def run(tmp_path, *arguments):
    return cbessfm("regress", *named(TINY), "-o", tmp_path / "results", "--json", *arguments)


def test_a_top_passes_in_icarus(netlist, icarus, tmp_path):
    answer = run(tmp_path, "--sim=icarus", "--rtl", netlist.parent, "--waves")
    assert (answer.json["passed"], answer.json["failures"]) == (14, [])
    assert answer.json["tools"]["simulator"].startswith(str(icarus))
    assert answer.json["waves"] == [str(tmp_path / "results" / "top.fst")]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('always @(posedge m_axis_tlast) $error("own check");', "own check"),
        ("initial force m_axis_tdata = 0;", "actual 0"),
        ("initial force m_axis_tdata = 'x;", "holds X or Z"),
        ("absent u ();", "does not build"),
    ],
)
def test_a_fault_fails_in_icarus(netlist, tmp_path, line, message):
    netlist.write_text(netlist.read_text().replace("endmodule", f"{line}\nendmodule"))
    answer = run(tmp_path, "--sim=icarus", "--rtl", netlist.parent, "--test=overflow")
    (failure,) = answer.json["failures"]
    assert message in failure["message"] and "--sim icarus" in failure["reproduce"]


@pytest.mark.parametrize(("name", "message"), [("ghdl", "choose from"), ("vcs", "not on PATH")])
def test_a_simulator_that_cannot_serve_is_refused(tmp_path, monkeypatch, name, message):
    monkeypatch.setenv("PATH", str(tmp_path))
    answer = run(tmp_path, "--sim", name)
    assert answer.status == 2 and message in answer.err
