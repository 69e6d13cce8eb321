"""Every block of the C++ against the bit-true model, over the matrix that the RTL uses too."""

import subprocess

import numpy as np
import pytest

from cbessfm import FixedModel
from cbessfm.fixed.chain import describe
from cbessfm.hardware.hls.build import build_bench
from cbessfm.hardware.hls.sources import hls_files
from cbessfm.hardware.vectors.writing import write_vectors
from hardware_matrix import MATRIX, matrix_design


def bench(model, *arguments, options=("-O0",)):
    program = build_bench(hls_files(model), options)
    return subprocess.run([program, *arguments], capture_output=True, text=True)


def assert_every_block_passes(model, folder, **build):
    done = bench(model, folder, **build)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    passed = [line.split()[1] for line in done.stdout.splitlines() if line.startswith("PASS")]
    assert passed == [f"{name}:" for name in model.blocks]


@pytest.mark.parametrize("name", MATRIX)
def test_every_block_equals_the_model(name, tmp_path):
    model = FixedModel(matrix_design(name))
    write_vectors(model, tmp_path / "patterns")
    assert_every_block_passes(model, tmp_path / "patterns")

    # The patterns mostly saturate; this is the level that the datapath is scaled for.
    real, imag = np.random.default_rng(1).normal(0, 0.5, (2, 2, 3 * model.plan.framing.hop + 1))
    write_vectors(model, tmp_path / "signal", model.quantise(real + 1j * imag), frames=3)
    assert_every_block_passes(model, tmp_path / "signal")


@pytest.mark.parametrize("name", MATRIX)
def test_no_fifo_is_too_shallow(name):
    model = FixedModel(matrix_design(name))
    done = bench(model, "--depths")
    assert done.returncode == 0, done.stderr
    # The check tells processes apart by their traffic: it must have found each one.
    nodes = [node for node in describe(model.plan).walk() if node.name not in model.bypassed_blocks]
    # A transform has a process for each stage, and any other block without parts has one.
    leaves = sum(len(getattr(node.plan, "stages", [node])) for node in nodes if not node.parts)
    packers = sum(2 for node in nodes if node.plan.packs_samples)
    own = len(model.plan.steps)  # a step has one that duplicates the signal, or its bypass
    ports = 2 if model.plan.has_short_frames else 0
    assert f": {leaves + packers + own + ports} processes" in done.stdout


SANITIZE = ("-O0", "-fsanitize=address,undefined", "-fno-sanitize=shift-base")


@pytest.mark.long
@pytest.mark.parametrize("name", MATRIX)
def test_the_whole_matrix_is_clean_under_the_sanitizers(name, tmp_path):
    model = FixedModel(matrix_design(name))
    write_vectors(model, tmp_path)
    assert_every_block_passes(model, tmp_path, options=SANITIZE)


@pytest.mark.long
def test_words_and_delay_lines_at_their_largest(tmp_path):
    values = {"dbp.block": 1 << 20, "dbp.overlap": 1001, "bits.overflow": "saturate"}
    model = FixedModel(matrix_design("24-bits-wrap", values))
    write_vectors(model, tmp_path, patterns=["random"], only=["top", "matrix"])
    done = bench(model, tmp_path, options=("-O1",))
    assert done.stdout.endswith("2 passed, 0 failed\n"), done.stdout + done.stderr
