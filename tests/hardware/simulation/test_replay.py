"""The plain SystemVerilog bench, on the files that `vectors` and `export` write."""

import subprocess

import numpy as np
import pytest

from cbessfm import FixedModel, InputError
from cbessfm.hardware.rtl.harness import block_latency
from cbessfm.hardware.simulation.build import Sources, build
from cbessfm.hardware.simulation.run import simulate_rtl
from command_line import cbessfm, named
from hardware_matrix import matrix_design

DESIGN = "no-steps-long-overlap"
WIRE = """
module cbessfm_replay_dut (
    input clk_i, rst_i, s_axis_tvalid, s_axis_tlast, m_axis_tready, input [31:0] s_axis_tuser,
    input [127:0] s_axis_tdata, input [15:0] s_axis_tkeep,
    output s_axis_tready, m_axis_tvalid, m_axis_tlast,
    output [127:0] m_axis_tdata, output [15:0] m_axis_tkeep);
  logic ended, one_more = $test$plusargs("one_more"), top_bit = $test$plusargs("top_bit");
  always @(posedge clk_i) ended <= !rst_i && (ended || s_axis_tvalid && s_axis_tlast);
  assign m_axis_tvalid = s_axis_tvalid || ended && one_more;
  assign m_axis_tdata = s_axis_tdata | 128'(top_bit) << 15;
  assign {s_axis_tready, m_axis_tlast, m_axis_tkeep} = {m_axis_tready, s_axis_tlast, s_axis_tkeep};
endmodule
"""


def replayer(rtl, vectors, block=""):
    """Built from the file list, as a user would."""
    paths = [rtl / name for name in (rtl / "files.f").read_text().split()]
    paths += [vectors / block / "replay_setup.sv", vectors / "cbessfm_replay.sv"]
    files = {path.name: path.read_bytes() for path in paths}
    program = build(Sources(files, list(files), "cbessfm_replay"), cocotb=False).program

    def replay(*arguments):
        command = [program, f"+vectors={vectors / block}", "+verilator+rand+reset+2", *arguments]
        done = subprocess.run(command, cwd=rtl, capture_output=True, text=True)
        assert (done.returncode == 0) == ("PASS" in done.stdout)
        return done.stdout

    return replay


@pytest.fixture
def exported(tmp_path):
    assert cbessfm("export", *named(DESIGN), "-o", tmp_path / "dé part").status == 0
    return tmp_path / "dé part"


def test_an_export_checks_itself_and_notices_every_fault(exported):
    replay = replayer(exported / "rtl", exported / "vectors")
    samples = len((exported / "vectors" / "input.hex").read_text().split())
    assert f"PASS top: {samples} samples" in replay()
    assert f"PASS top: {samples} samples" in replay("+pause=60")
    assert "hangs at sample 0" in replay("+pause=100")
    for name in ("expected.hex", "input.hex"):
        path = exported / "vectors" / name
        lines = path.read_text().split()
        flipped = f"{int(lines[-1], 16) ^ 1 << 12:012x}"
        wrong_rail = f"sample {samples - 1}, rail 1"
        for changed, message in (
            ([], f"{name} ends at sample 0"),
            (lines[:-1], f"{name} ends at sample {samples - 1}"),
            ([*lines, lines[0]], f"{name} is longer"),
            *([([*lines[:-1], flipped], wrong_rail)] if name == "expected.hex" else []),
        ):
            path.write_text("".join(f"{line}\n" for line in changed))
            assert message in replay()
        path.write_text("\n".join(lines))


@pytest.mark.parametrize("block", ["framer", "step0.rotation", "step0.mimo.matrix", "deframer"])
def test_a_block_replays(block, tmp_path):
    design = [*named("24-bits-wrap"), "--set=hardware.lanes=2"]
    assert cbessfm("export", *design, "-o", tmp_path).status == 0
    vectors = tmp_path / "blocks"
    assert cbessfm("vectors", *design, "--pattern=all", "--only", block, "-o", vectors).status == 0
    replay = replayer(tmp_path / "rtl", vectors, block)
    assert f"PASS {block}" in replay("+pause=30")
    if block == "step0.rotation":
        phasor = vectors / block / "phasor.hex"
        phasor.write_text(phasor.read_text() * 2)
        assert "phasor.hex is longer" in replay()


def test_a_top_whose_codes_are_right_but_whose_beats_are_not(exported):
    """The top is a wire, and its faults are chosen when it runs."""
    vectors = exported / "vectors"
    (exported / "rtl" / "files.f").write_text("wire.sv")
    (exported / "rtl" / "wire.sv").write_text(WIRE)
    setup = (vectors / "replay_setup.sv").read_text().partition("endpackage")[0]
    (vectors / "replay_setup.sv").write_text(f"{setup}endpackage\n")
    for name in ("input.hex", "expected.hex"):
        lines = (vectors / name).read_text().split()
        (vectors / name).write_text(f"{0:0{len(lines[0])}}\n" * len(lines))
    replay = replayer(exported / "rtl", vectors)
    assert "PASS" in replay()
    assert f"more than {len(lines)} samples" in replay("+one_more")
    assert "sample 0, rail 0 is not sign-extended" in replay("+top_bit", "+output=out.hex")


def test_run_rtl_equals_the_model_at_any_length():
    model = FixedModel(matrix_design(DESIGN))
    for samples in (1, 101):
        codes = np.random.default_rng(samples).integers(-512, 512, (4, samples))
        run = simulate_rtl(model, codes)
        assert np.array_equal(run.codes, model.run_codes(codes).codes)
    assert run.latency_cycles == block_latency(model, "top")
    with pytest.raises(InputError, match="outside S"):
        simulate_rtl(model, codes * 2)


def test_run_passes_a_capture_through_the_rtl():
    answer = cbessfm("run", *named(DESIGN), "--model", "rtl", "--json")
    assert (answer.status, answer.json["mismatches"]) == (0, 0)
