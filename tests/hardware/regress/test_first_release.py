"""What users have from the first release still passes `regress`.

The archive holds an export and a folder of vectors as that release wrote them, less the one file
that names a local path. Never write it again.
"""

import shutil
import tarfile
from pathlib import Path

import pyslang
import pytest

from cbessfm import Design, FixedModel
from cbessfm.hardware.simulation.parsing import Parser
from cbessfm.hardware.simulation.rig import BENCH_MODULE, bench_source, hook_up
from cbessfm.hardware.simulation.sources import Rtl
from cbessfm.support.places import source_folder
from command_line import cbessfm

pytestmark = pytest.mark.filterwarnings("ignore:dbp.overlap")

ARCHIVE = Path(__file__).parents[1] / "version_1" / "complete.tar.xz"
LEAVES = ("framer", "fft", "gvd", "ifft", "intensity", "matrix", "exponential", "rotation")
BLOCKS = (*LEAVES, "deframer", "mimo", "nlpr", "step")


@pytest.fixture
def frozen(tmp_path):
    with tarfile.open(ARCHIVE) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    return tmp_path


def regress(frozen, *arguments):
    common = ("-o", frozen / "results", "--no-coverage", "--jobs", 1, "--json")
    return cbessfm("regress", frozen / "export" / "design.toml", *common, *arguments)


def own_modules(frozen, kinds):
    """Modules with the parameters and ports of the first release, as a user's would have."""
    own = frozen / "-".join(kinds)
    own.mkdir()
    for kind in kinds:
        shutil.copy(frozen / "export" / "rtl" / f"cbessfm_{kind}.sv", own)
    return own


@pytest.mark.parametrize("only", [["--only=top"], pytest.param([], marks=pytest.mark.long)])
def test_its_export_passes(frozen, only):
    answer = regress(frozen, "--rtl", frozen / "export" / "rtl", *only)
    assert (answer.status, answer.json["failures"]) == (0, [])
    assert "not tested" not in answer.err


def test_an_edited_value_in_its_export_fails(frozen):
    package = frozen / "export" / "rtl" / "cbessfm_design_pkg.sv"
    package.write_text(package.read_text().replace("32'hcbe50001", "32'hcbe50003"))
    answer = regress(frozen, "--rtl", frozen / "export", "--only=gvd", "--test=overflow")
    assert [failure["test"] for failure in answer.json["failures"]] == ["parameters"]


@pytest.mark.parametrize("only", [["--only=top"], pytest.param([], marks=pytest.mark.long)])
def test_its_vectors_pass_on_todays_rtl_with_its_modules_in_place(frozen, only):
    own = own_modules(frozen, [*LEAVES, "deframer"])
    answer = regress(frozen, "--vectors", frozen / "vectors", "--rtl", own, *only)
    assert (answer.status, answer.json["failures"]) == (0, [])
    assert "not tested" not in answer.err


@pytest.mark.long
def test_its_vectors_pass_on_todays_rtl(frozen):
    answer = regress(frozen, "--vectors", frozen / "vectors")
    assert (answer.status, answer.json["passed"]) == (0, 3 * 18)


@pytest.mark.parametrize("kind", BLOCKS)
def test_each_of_its_blocks_fits_into_todays_rtl(frozen, kind):
    """slang elaborates it in the top and in its own harness, with every port connected."""
    model = FixedModel(Design.load(frozen / "export" / "design.toml"))
    name = next(name for name, block in model.blocks.items() if block.kind == kind)
    bench = frozen / "bench.sv"
    bench.write_text(bench_source([hook_up(model, "top"), hook_up(model, name)]))
    files = Rtl(model, frozen, own_modules(frozen, [kind])).compiled_with(bench.read_text())
    modules = (source_folder("rtl_tb") / "shared").glob("*.sv")
    parser, options = Parser(), pyslang.ast.CompilationOptions()
    options.topModules = {BENCH_MODULE}
    compilation = pyslang.ast.Compilation(pyslang.Bag([options]))
    compilation.addSyntaxTree(parser.tree([*(file.path for file in files), *modules, bench]))
    faults = [
        found
        for found in compilation.getAllDiagnostics()
        if found.isError() or "Unconnected" in str(found.code)
    ]
    assert not faults, pyslang.DiagnosticEngine.reportAll(parser.manager, faults)
