"""Every file of HDL under `--rtl` is compiled, included or reported."""

import pytest

from cbessfm import FixedModel, InputError, Notice
from cbessfm.hardware.regress.parameters import package_difference
from cbessfm.hardware.rtl.sources import write_rtl
from cbessfm.hardware.simulation.sources import Rtl
from cbessfm.support.places import source_folder
from command_line import cbessfm, named
from hardware_matrix import matrix_design

TINY = "no-steps-no-overlap"
GVD, CAST = "module cbessfm_gvd; endmodule", "module cbessfm_cast; endmodule"
CHECKER = "module watcher (input logic clk_i, rst_i, en_i, valid_i);\n%s\nendmodule\n"
BIND = "bind cbessfm_gvd watcher u_watcher (.*);\n"
NEVER = "always @(posedge clk_i) assert (0);"


@pytest.fixture(scope="module")
def model():
    return FixedModel(matrix_design(TINY))


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own").mkdir()
    return tmp_path / "own"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode("latin-1"))


def run(own):
    output = ("-o", own.parent / "results", "--no-coverage", "--jobs", 1)
    only = ("--only", "gvd", "--test", "back_to_back")
    return cbessfm("regress", *named(TINY), "--rtl", own, *output, *only)


@pytest.mark.parametrize(
    ("is_export", "files"),
    [
        (True, {"checks.sv": CHECKER % NEVER + BIND}),
        (False, {"a.SVA": CHECKER % NEVER, "b.sv": f"module binds; {BIND} endmodule"}),
    ],
)
def test_a_bound_checker_can_fail_the_run(model, own, is_export, files):
    if is_export:
        write_rtl(model, own)
    write(own, files)
    answer = run(own)
    assert answer.status == 1 and "Assertion failed" in answer.out


@pytest.mark.parametrize(("later", "status"), [("seen", 0), ("!seen", 1)])
def test_assertions_and_initial_blocks_may_wait(own, later, status):
    body = f"""
      logic seen = 0;
      always @(posedge clk_i) seen <= valid_i;
      assert property (@(posedge clk_i) valid_i |-> ##1 {later});
      initial begin @(posedge clk_i); #3 $display("waited"); end"""
    write(own, {"checks.sv": CHECKER % body + BIND})
    answer = run(own)
    assert answer.status == status, answer.out
    assert "waited" in (own.parent / "results" / "simulation.log").read_text()


def test_included_files_are_found_and_the_rest_is_named(own):
    head, _, body = (source_folder("rtl") / "cbessfm_gvd.sv").read_text().partition("\n);\n")
    includes = '`include "common/regs.svh"\n`include "body.svi"\n`include "here.svh"\nendmodule'
    files = {
        "a/here.svh": "not this one, but the one beside the module",
        "src/here.svh": "// caf\xe9",
        "src/cbessfm_gvd.SV": f"// caf\xe9\n{head}\n);\n{includes}",
        "include/common/regs.svh": "localparam int Unused = `FROM_ELSEWHERE;",
        "include/body.svi": '`include "my fragment.sv"',
        "include/my fragment.sv": body.replace("endmodule", ""),
        "macros.sv": "`define FROM_ELSEWHERE 3",
        "tb/tb.sv": "module tb; import uvm_pkg::*; endmodule",
        "tb/tb_pkg.sv": "package tb_pkg; endpackage",
        "notes.md": f"# Notes\n{CAST}",
    }
    write(own, files)
    answer = run(own)
    assert answer.status == 0, answer.out
    named_files = {name for name in files if str(own / name) in answer.err}
    assert named_files == {"a/here.svh", "tb/tb.sv", "tb/tb_pkg.sv"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cbessfm_gvd.sv", "module cbessfm_gdv; endmodule"),
        ("cbessfm_gvd.sv", f"// {GVD}"),
        ("mine.sv", f"`ifdef ASIC\n{GVD}\n`endif"),
        ("mine.sv", "module CBESSFM_GVD; endmodule"),
        ("mine.svh", GVD),
        ("mine.txt", f"// Mine\n{GVD}"),
        ("cbessfm_gvd.sv.txt", "unreadable"),
        ("mine", GVD),
        (".mine.sv", GVD),
        ("mine.vhd", "ENTITY cbessfm_gvd IS\nEND;"),
        ("binds.svh", BIND),
    ],
)
def test_a_file_that_would_be_passed_over_is_refused(model, own, tmp_path, name, text):
    write(own, {"good.sv": CAST, name: text})
    with pytest.raises(InputError, match=f"{name} (seems meant to replace cbessfm_gvd|has a bind)"):
        Rtl(model, tmp_path, own)


@pytest.mark.parametrize("name", ["cbessfm_gvd.sv.bak", "cbessfm_cast.vhd", "cbessfm_cast.svh"])
def test_a_file_that_replaces_nothing_is_named(model, own, tmp_path, name):
    write(own, {"good.sv": CAST, name: CAST})
    with pytest.warns(Notice, match=name):
        Rtl(model, tmp_path, own)


def test_what_only_a_file_list_asks_for_is_named(model, own, tmp_path):
    write(own, {"good.sv": CAST, "files.f": "good.sv // old.sv\n+define+FAST\n../checks.sv\n"})
    with pytest.warns(Notice, match=r"no effect: \+define\+FAST \.\./checks\.sv$"):
        Rtl(model, tmp_path, own)


def test_a_checker_that_a_macro_switches_off_is_named(model, own, tmp_path):
    write(own, {"good.sv": CAST, "c.sv": f"`ifdef FORMAL\n{CHECKER % NEVER}{BIND}`endif"})
    (own / "blocks").symlink_to("absent")
    with pytest.warns(Notice) as notices:
        Rtl(model, tmp_path, own)
    hidden, link = (str(notice.message) for notice in notices)
    assert "watcher, a bind in" in hidden and link.endswith("blocks")


@pytest.mark.parametrize(
    ("name", "message"),
    [("mine.sv", "is UTF-16"), ("mine.svh", "replace cbessfm_gvd"), ("GVD.HEX", "replace gvd.hex")],
)
def test_files_from_windows_are_not_passed_over(model, own, tmp_path, name, message):
    write(own, {"good.sv": CAST})
    (own / name).write_text("0" if "HEX" in name else GVD, encoding="utf-16")
    with pytest.raises(InputError, match=message):
        Rtl(model, tmp_path, own)


def test_a_second_definition_in_one_file_is_refused(model, own, tmp_path):
    write(own, {"two.sv": f"{GVD}\n{GVD}"})
    with pytest.raises(InputError, match=r"both in .*two\.sv:1 and in .*two\.sv:2"):
        Rtl(model, tmp_path, own)


@pytest.mark.parametrize(
    "files",
    [
        {"cbessfm_gvd.SV": "module cbessfm_gvd (input; oops"},
        {"replay_setup.sv": GVD},
        {"a.sv": "`define NAME(x) cbessfm_``x", "b.sv": "module `NAME(gvd); endmodule"},
        {"z.sv": "`define MINE", "b.sv": f"`ifdef MINE\n{GVD}\n`else\n{CAST}\n`endif"},
        {"all.sv": '`include "gvd.inc"', "gvd.inc": GVD},
        {"tb.sv": '`include "gvd.sv"\nmodule tb; endmodule', "gvd.sv": GVD},
    ],
)
def test_a_replacement_is_found_however_it_is_written(model, own, tmp_path, files):
    write(own, {"good.sv": CAST, **files})
    sources = Rtl(model, tmp_path, own).sources("t", {"t.sv": "module t; cbessfm_gvd u ();"})
    assert "rtl/cbessfm_gvd.sv" not in sources.files
    assert {f"own/{name}" for name in files} - {"own/tb.sv"} <= sources.files.keys()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("int Block = 8;", "int Block = 2 * 'h4;  // the same", ""),
        ("int Lead = 0;", "int Lead = 1;", "Lead: expected 0, actual 1"),
        ("rounding: Even", "rounding: Floor", "rounding: expected Even, actual Floor"),
        ("[3:0] tail_t", "[4:0] tail_t", "$bits(tail_t): expected 4, actual 5"),
        ("Lead = 0;", "Lead = `ifdef SYNTHESIS 1 `else 0 `endif;", "Lead: expected 0, actual 1"),
        ("Lead = 0;", "Lead = absent;", "Lead: expected 0"),
        ('{""}', '{"other.hex"}', "Files[0]"),
    ],
)
def test_an_exports_parameters_are_compared_by_value(model, own, tmp_path, old, new, message):
    write_rtl(model, own)
    package = own / "cbessfm_design_pkg.sv"
    assert old in package.read_text()
    package.write_text(package.read_text().replace(old, new, 1))
    difference = package_difference(Rtl(model, tmp_path, own))
    assert message in difference and bool(difference) == bool(message)
