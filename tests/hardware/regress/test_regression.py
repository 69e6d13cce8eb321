"""`regress` passes what is right, and nothing else."""

import re
import shlex
import shutil
import tempfile
from xml.etree import ElementTree

import pytest

import cbessfm as api
from cbessfm import FixedModel
from cbessfm.hardware.regress import bench_process
from cbessfm.hardware.regress.regression import Options, regress
from cbessfm.hardware.regress.results import Case, Results
from cbessfm.hardware.regress.tables import check_tables
from cbessfm.hardware.rtl.harness import block_tables
from cbessfm.hardware.rtl.sources import write_rtl
from cbessfm.hardware.simulation.sources import Rtl
from cbessfm.hardware.simulation.tools import runtime_object
from cbessfm.support.places import source_folder
from command_line import cbessfm, named
from hardware_matrix import matrix_design

pytestmark = pytest.mark.filterwarnings("ignore:dbp.overlap")

TINY = "no-steps-no-overlap"
QUICK = ("--no-coverage", "--jobs", 1, "--json")


@pytest.fixture(autouse=True)
def awkward_folder(tmp_path, monkeypatch):
    folder = tmp_path / "mes données, $HOME"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def rtl(awkward_folder):
    folder = awkward_folder / "my rtl"
    folder.mkdir()
    write_rtl(FixedModel(matrix_design(TINY)), folder)
    return folder


@pytest.fixture
def vectors(awkward_folder):
    assert cbessfm("vectors", *named(TINY), "--pattern", "all", "-o", "my vectors").status == 0
    return awkward_folder / "my vectors"


def run(*arguments):
    return cbessfm("regress", *named(TINY), *QUICK, *arguments)


def failures(answer):
    assert answer.status == 1, answer.err
    assert answer.json["failed"] == len(answer.json["failures"]) > 0
    return {(f["block"], f["test"]): f["message"] for f in answer.json["failures"]}


def edit(path, old, new):
    text, count = re.subn(old, new, path.read_text(), count=1)
    assert count
    path.write_text(text)


def flip(path, row, bit):
    lines = path.read_text().split("\n")
    lines[row] = f"{int(lines[row], 16) ^ 1 << bit:0{len(lines[row])}x}"
    path.write_text("\n".join(lines))


def test_a_pass_leaves_junit_xml_and_coverage(awkward_folder):
    answer = cbessfm("regress", *named(TINY), "--only", "gvd", "--json")
    assert (answer.status, answer.json["passed"], answer.json["failed"]) == (0, 11, 0)
    root = ElementTree.parse(answer.json["junit"]).getroot()
    assert (root.get("tests"), root.get("failures")) == ("11", "0")
    assert root.find("testsuite/testcase").attrib["classname"] == "gvd"
    assert (
        "SF:rtl/cbessfm_cast.sv" in (awkward_folder / "regress-results/coverage.info").read_text()
    )


def test_the_junit_xml_keeps_to_jenkins_schema():
    """The children and attributes that junit-10.xsd allows; those after the bar are required."""
    allowed = {
        "testsuites": ("testsuite", "name time tests failures errors |"),
        "testsuite": ("properties testcase", "time skipped | name tests failures errors"),
        "properties": ("property", "|"),
        "property": ("", "| name value"),
        "testcase": ("failure error skipped system-out", "time classname | name"),
        "failure": ("", "type message |"),
    }
    cases = [Case("gvd", "a", figures={"beats": 3}), Case("top", "b", "\x1b wrong", seconds=1234.5)]
    root = ElementTree.fromstring(Results(cases).junit_xml())
    assert {element.tag for element in root.iter()} == allowed.keys()
    for element in root.iter():
        children, attributes = allowed[element.tag]
        required = set(attributes.partition("|")[2].split())
        assert {child.tag for child in element} <= set(children.split())
        assert required <= element.attrib.keys() <= set(attributes.split())
    assert root.find(".//property[@name='a.beats']").get("value") == "3"


def test_white_space_in_a_vector_is_no_mismatch(vectors):
    for path in (vectors / "gvd").glob("*.hex"):
        path.write_bytes(b"\n " + path.read_bytes().upper().replace(b"\n", b" \r\n").rstrip())
    assert run("--vectors", vectors, "--only", "gvd").status == 0


def test_the_cache_and_the_scratch_folder_may_have_any_name(awkward_folder, monkeypatch):
    shelf = runtime_object("core").parents[1]
    (awkward_folder / "builds").mkdir()
    (awkward_folder / "builds" / shelf.name).symlink_to(shelf)  # only to save its compiling
    monkeypatch.setenv("CBESSFM_CACHE", str(awkward_folder))
    monkeypatch.setattr(tempfile, "tempdir", str(awkward_folder))
    answer = run("--only", "gvd", "--test", "overflow")
    assert (answer.json["passed"], answer.json["failed"], answer.json["fresh_builds"]) == (1, 0, 1)


def test_stored_vectors_pass_on_exported_rtl(rtl, vectors):
    answer = run("--rtl", rtl, "--vectors", vectors, "--only", "top")
    assert answer.status == 0, answer.out
    names = [case.get("name") for case in ElementTree.parse(answer.json["junit"]).iter("testcase")]
    assert {"stored_vectors", "stored_vectors_with_stalls", "gvd.hex", "parameters"} <= set(names)


def test_one_flipped_bit_in_the_expected_output(vectors):
    lines = (vectors / "expected.hex").read_text().split()
    last = len(lines) - 1
    actual = (int(lines[last], 16) >> 24 & 0xFFF ^ 0x800) - 0x800
    flip(vectors / "expected.hex", last, 24)
    answer = run("--vectors", vectors, "--only", "top")
    found = failures(answer)
    assert found["top", "stored_vectors"] == (
        f"sample {last} (capture 0, position {last}), rail YI: "
        f"expected {actual ^ 1}, actual {actual}"
    )
    assert "expected.hex changed" in found["checksums", "top"]
    assert len(list(ElementTree.parse(answer.json["junit"]).iter("failure"))) == 3


def test_the_command_in_a_mismatch_repeats_it_with_a_waveform(vectors):
    flip(vectors / "gvd" / "expected.hex", 9, 0)
    failure = run("--vectors", vectors, "--only", "gvd").json["failures"][-1]
    program, *arguments = shlex.split(failure["reproduce"])
    again = cbessfm(*arguments, "--json")
    assert program == "cbessfm"
    assert failures(again)["gvd", failure["test"]] == failure["message"]
    with open(again.json["waves"][0]) as waveform:
        assert re.search(r"\$var .* m_axis_tdata .*\n#[1-9]", waveform.read(), re.DOTALL)


@pytest.mark.parametrize("name", ["input.hex", "expected.hex", "gvd/expected.hex"])
@pytest.mark.parametrize(("kept", "message"), [(0, "is empty"), (-1, "but the manifest says")])
def test_empty_or_short_vectors(vectors, name, kept, message):
    path = vectors / name
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:kept]))
    answer = run("--vectors", vectors)
    assert answer.status == 2
    assert name in answer.err and message in answer.err


def test_a_block_that_was_asked_for_must_have_vectors():
    assert cbessfm("vectors", *named(TINY), "--pattern=all", "--only=gvd", "-o", "v").status == 0
    answer = run("--vectors", "v", "--only", "gvd", "--only", "top")
    assert answer.status == 2 and "has no vectors for top\n" in answer.err


@pytest.mark.parametrize(
    "arguments", [("--vectors", "absent"), ("--seed", -1), ("--set", "dbp.steps=-1")]
)
def test_a_run_that_breaks_off_leaves_no_earlier_pass(awkward_folder, arguments):
    assert run("--only", "gvd", "--test", "overflow").status == 0
    assert run(*arguments).status == 2
    assert not (awkward_folder / "regress-results" / "results.xml").exists()


def test_one_flipped_bit_in_a_table(rtl):
    flip(rtl / "gvd.hex", 5, 0)
    found = failures(run("--rtl", rtl, "--only", "gvd"))
    assert "row 5, bit 0" in found["tables", "gvd.hex"]
    assert "position 5" in found["gvd", "every_entry"]


def test_the_functions_result_is_true_only_for_a_pass(rtl, awkward_folder):
    options = {"rtl": str(rtl), "only": "gvd", "coverage": False, "jobs": 1}
    passed = api.regress(matrix_design(TINY), **options)
    assert passed and passed.to_dataframe().passed.all()
    flip(rtl / "gvd.hex", 5, 0)
    failed = api.regress(matrix_design(TINY), **options)
    assert not failed and "position 5" in str(failed)
    assert "every_entry" in failed.to_dataframe().query("not passed").test.tolist()
    assert list(awkward_folder.iterdir()) == [rtl]


def test_every_bit_of_every_table_is_checked(tmp_path):
    """Even where the data is too narrow for any stimulus to show it."""
    values = {"bits.gvd": 9, "bits.lut_address": 4}
    model, exported = FixedModel(matrix_design("4-bits-one-band", values)), tmp_path / "rtl"
    exported.mkdir()
    write_rtl(model, exported)
    rtl, tables = Rtl(model, tmp_path, exported), block_tables(model, "top")
    assert tables.keys() == {path.name for path in exported.glob("*.hex")}

    def failing():
        return [case.test for case in check_tables(rtl, tables) if case.failure]

    assert failing() == []
    for name, bits in tables.items():
        for row in range(len((exported / name).read_text().split())):
            for bit in range(bits):
                flip(exported / name, row, bit)
                assert next(check_tables(rtl, [name])).failure
                flip(exported / name, row, bit)
    (exported / "step0_mimo.hex").write_text("")
    (exported / "gvd.hex").unlink()
    assert failing() == ["step0_mimo.hex", "gvd.hex"]


def test_the_load_image_and_the_parameters_are_checked_too(rtl):
    loadable = "--set=hardware.loadable_tables=true"
    write_rtl(FixedModel(matrix_design(TINY, {"hardware.loadable_tables": True})), rtl)
    edit(rtl / "load_image.txt", r"(?<= )\w{8}\n$", "12345678\n")
    edit(rtl / "cbessfm_design_pkg.sv", "endpackage", "localparam int More = 1;\nendpackage")
    found = failures(run(loadable, "--rtl", rtl, "--only", "gvd", "--test", "overflow"))
    assert found.keys() == {("tables", "load_image.txt"), ("tables", "parameters")}


def test_a_missing_table_fails_the_simulation_too(rtl):
    (rtl / "gvd.hex").unlink()
    found = failures(run("--rtl", rtl, "--only", "gvd", "--test", "overflow"))
    assert "gvd.hex" in found["gvd", "overflow"]


def test_a_changed_word_length_rebuilds_in_the_same_folder(rtl):
    arguments = ("--rtl", rtl, "--only", "gvd", "--test", "back_to_back")
    assert run(*arguments).status == 0
    assert run(*arguments).json["fresh_builds"] == 0
    assert ("gvd", "back_to_back") in failures(run(*arguments, "--set", "bits.data=11"))
    write_rtl(FixedModel(matrix_design(TINY, {"bits.data": 11})), rtl)
    assert run(*arguments, "--set", "bits.data=11").status == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the bench did not run"),
        ("import absent_module", "absent_module"),
        ("from .shared.job import bench\ntests = bench('gvd')", "the bench did not run"),
        (
            "from .shared.job import bench\nasync def idle(rig): pass\ntests = bench('gvd', idle)",
            "compared nothing",
        ),
        (
            "from .shared.job import bench\nasync def lost(rig): pass\nbench('gvd', lost)",
            "did not run",
        ),
    ],
)
def test_a_bench_that_did_not_run(text, message, tmp_path, monkeypatch):
    benches = shutil.copytree(source_folder("rtl_tb"), tmp_path / "rtl_tb")
    (benches / "gvd.py").write_text(text)
    monkeypatch.setattr(bench_process, "source_folder", lambda _: benches)
    answer = run("--only", "gvd")
    assert answer.json["passed"] == 0
    assert message in "".join(failures(answer).values())


def test_the_environment_cannot_switch_checks_off(rtl, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "nothing")
    monkeypatch.setenv("PYTHONOPTIMIZE", "1")
    flip(rtl / "gvd.hex", 0, 8)
    found = failures(run("--rtl", rtl, "--only", "gvd", "--test", "back_to_back"))
    assert "expected" in found["gvd", "back_to_back"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("always @(posedge clk_i) if (valid_o) $finish;", "did not finish"),
        ('always @(posedge clk_i) if (valid_o && !rst_i) $error("own check");', "own check"),
        ("no such syntax", "my rtl/cbessfm_gvd.sv"),
    ],
)
def test_a_design_that_stops_or_does_not_build(rtl, line, message):
    edit(rtl / "cbessfm_gvd.sv", "endmodule", f"{line}\nendmodule")
    assert message in "".join(failures(run("--rtl", rtl, "--only", "gvd")).values())


def test_a_design_that_hangs(rtl):
    edit(rtl / "cbessfm_gvd.sv", r"\.valid_i *\(valid\)", ".valid_i(1'b0)")
    found = failures(run("--rtl", rtl, "--only", "gvd"))
    assert len(found) == 11 and all(text.startswith("hangs") for text in found.values())


def test_a_top_that_stalls_a_steady_source(rtl):
    edit(rtl / "cbessfm_framer.sv", r"int Limit = .*;", "int Limit = Overlap + Lanes;")
    found = failures(run("--rtl", rtl, "--only", "top", "--test", "steady_source"))
    assert "a source at the steady rate had to wait" in found["top", "steady_source"]


def test_a_top_that_pads_its_last_beat_with_other_than_zeros(rtl):
    write_rtl(FixedModel(matrix_design(TINY, {"hardware.lanes": 2})), rtl)
    edit(rtl / "cbessfm_to_bytes.sv", r"tdata_o\[i\] =", r"\g<0> !keep_i[i/Rails] ? '1 :")
    answer = run("--set=hardware.lanes=2", "--rtl", rtl, "--only=top", "--test=capture_lengths")
    assert failures(answer)["top", "capture_lengths"] == (
        "sample 1 (capture 0, position 1), rail XI: expected 0, actual -1"
    )


def test_a_design_that_stops_time_itself(rtl):
    loop = "always @(posedge clk_i) while (valid_o && !rst_i) if ($time == 0) $stop;\nendmodule"
    edit(rtl / "cbessfm_gvd.sv", "endmodule", loop)
    options = Options(rtl=rtl, only=["gvd"], coverage=False, stuck_cpu_s=3)
    results = regress(matrix_design(TINY), options)
    assert not results.ok
    assert "simulated time stood still" in results.failures[0].failure


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--only", "gdv"], "did you mean gvd"),
        (["--only", "step"], "no block 'step'"),
        (["--only", "gvd", "--test", "capture_lengths"], "no test 'capture_lengths'"),
        (["--only=gvd", "--only=framer", "--test=slow_sink"], "no test slow_sink for gvd"),
        (["--rtl", "absent"], "not a folder"),
        (["--rtl", "."], "holds no .sv or .v file"),
        (["--vectors", "."], "manifest.json"),
        (["--seed", -1], "--seed must be 0 or more"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    answer = run(*arguments)
    assert (answer.status, answer.out) == (2, "")
    assert message in answer.err
