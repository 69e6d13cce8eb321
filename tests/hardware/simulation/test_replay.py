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
    assert "PASS top: 35 samples" in replay()
    assert "PASS top: 35 samples" in replay("+pause=60")
    assert "hangs at sample 0" in replay("+pause=100")
    for name in ("expected.hex", "input.hex"):
        path = exported / "vectors" / name
        lines = path.read_text().split()
        flipped = f"{int(lines[-1], 16) ^ 1 << 12:012x}"
        for changed, message in (
            ([], f"{name} ends at sample 0"),
            (lines[:-1], f"{name} ends at sample 34"),
            ([*lines, lines[0]], f"{name} is longer"),
            *([([*lines[:-1], flipped], "sample 34, rail 1")] if name == "expected.hex" else []),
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
    assert f"PASS {block}" in replayer(tmp_path / "rtl", vectors, block)("+pause=30")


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
