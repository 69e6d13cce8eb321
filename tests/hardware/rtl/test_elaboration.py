"""What a front end makes of the sources: parameters, connections and types."""

import pyslang
import pytest

from cbessfm import FixedModel
from cbessfm.hardware.rtl.sources import write_rtl
from hardware_matrix import matrix_design


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rtl")
    write_rtl(FixedModel(matrix_design("loadable")), folder)
    return folder


def texts(folder):
    return [(folder / name).read_text() for name in (folder / "files.f").read_text().split()]


def errors(sources, instance):
    options = pyslang.ast.CompilationOptions()
    options.topModules = {"user"}
    compilation = pyslang.ast.Compilation(pyslang.Bag([options]))
    text = "\n".join([*sources, f"module user; import cbessfm_pkg::*; {instance} endmodule"])
    compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(text))
    found = [each for each in compilation.getAllDiagnostics() if each.isError()]
    return pyslang.DiagnosticEngine.reportAll(compilation.sourceManager, found)


@pytest.mark.parametrize(
    ("module", "parameters", "message"),
    [
        ("counter", ".Beats(6)", "Beats must be a power of two"),
        ("gvd", ".Lanes(3)", "Lanes must be a power of two, up to Block"),
        ("framer", ".Lanes(32)", "Lanes must be a power of two, up to Block"),
        ("fft", ".Lanes(2), .Rails(3)", "Rails must be even"),
        ("cast", ".OutWidth(5)", "OutWidth must hold"),
        ("table", ".Rows(4), .Base(8)", "multiple of the table's size"),
        ("top", ".AddressBits(8)", "AddressBits must be from 12 to 32"),
    ],
)
def test_a_wrong_parameter_stops_elaboration(folder, module, parameters, message):
    assert message in errors(texts(folder), f"cbessfm_{module} #({parameters}) u ();")


def test_the_top_has_the_ports_of_the_first_release_and_no_others(folder):
    """Or an instance with `.*` would not compile."""
    instance = """
      logic clk_i, rst_i, clear_i;
      logic [11:0] saturated_o;
      logic [127:0] s_axis_tdata, m_axis_tdata;
      logic [15:0] s_axis_tkeep, m_axis_tkeep;
      logic s_axis_tvalid, s_axis_tready, s_axis_tlast, m_axis_tvalid, m_axis_tready, m_axis_tlast;
      logic [31:0] s_axil_awaddr, s_axil_wdata, s_axil_araddr, s_axil_rdata;
      logic [3:0] s_axil_wstrb;
      logic [2:0] s_axil_awprot, s_axil_arprot;
      logic [1:0] s_axil_bresp, s_axil_rresp;
      logic s_axil_awvalid, s_axil_awready, s_axil_wvalid, s_axil_wready, s_axil_bvalid;
      logic s_axil_bready, s_axil_arvalid, s_axil_arready, s_axil_rvalid, s_axil_rready;
      cbessfm_top u (.*);"""
    assert errors(texts(folder), instance) == ""
    assert "clear_i" in errors(texts(folder), instance.replace(", clear_i", ""))


def test_every_connection_is_named(folder):
    assert not [text for text in texts(folder) if ".*" in text]


def test_synthesis_needs_no_string_type_and_gets_each_file_name_exactly(folder):
    sources = ["`define SYNTHESIS", *(t.replace("__slang__", "ABSENT") for t in texts(folder))]
    tree = pyslang.syntax.SyntaxTree.fromText("\n".join(sources))
    kinds = set()
    tree.root.visit(lambda node: kinds.add(node.kind))
    assert pyslang.syntax.SyntaxKind.StringType not in kinds
    check = 'if (path_bits(path_t\'("gvd.hex")) != 56) $error; cbessfm_top u ();'
    assert errors(sources, check) == ""
