"""The C bench must fail, and say why, on every kind of wrong vector and wrong datapath."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from cbessfm import FixedModel
from cbessfm.hardware.hls.build import build_bench
from cbessfm.hardware.hls.sources import hls_files
from cbessfm.hardware.vectors.writing import write_vectors
from hardware_matrix import matrix_design

ONE_STEP, NO_STEPS = "4-bits-one-band", "no-steps-no-overlap"


def files_of(name):
    return hls_files(FixedModel(matrix_design(name)))


def edited(files, name, pattern, replacement):
    text, count = re.subn(pattern, replacement, files[name].decode())
    assert count == 1
    return files | {name: text.encode()}


def bench(files, *arguments):
    done = subprocess.run([build_bench(files), *arguments], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.fixture(scope="module")
def files():
    return files_of(ONE_STEP)


@pytest.fixture
def vectors(tmp_path):
    write_vectors(FixedModel(matrix_design(ONE_STEP)), tmp_path)
    return tmp_path


def change_lines(path, change):
    path.write_text("".join(f"{line}\n" for line in change(path.read_text().split())))


def change_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


@pytest.mark.parametrize(("sample", "bit"), [(0, 0), (-1, 15)])
@pytest.mark.parametrize("block", ["top", "step0.rotation"])
def test_one_wrong_bit_fails_that_block_alone(files, vectors, block, sample, bit):
    path = vectors / ("" if block == "top" else block) / "expected.hex"
    lines = path.read_text().split()
    lines[sample] = f"{int(lines[sample], 16) ^ 1 << bit:04x}"
    change_lines(path, lambda _: lines)
    status, text = bench(files, vectors)
    assert status == 1
    assert f"FAIL {block}: sample {sample % len(lines)}, rail {bit // 4} is " in text
    assert text.endswith(" passed, 1 failed\n")


@pytest.mark.parametrize(
    ("names", "change", "message"),
    [
        (["expected.hex"], lambda lines: lines[:-1], "but the manifest says"),
        (["input.hex"], lambda lines: lines[:-1], "but the manifest says"),
        (["expected.hex"], lambda lines: [*lines, "0000"], "but the manifest says"),
        (["gvd/input.hex", "gvd/expected.hex"], lambda lines: lines[:16], "the manifest says"),
        (["input.hex", "expected.hex"], lambda lines: [], "holds no samples"),
        (["step0.rotation/phasor.hex"], lambda lines: lines[1:], "not whole frames of 16"),
        (["expected.hex"], lambda lines: [*lines[:-1], "00"], "is not 16 bits in 4 hex digits"),
        (["input.hex"], lambda lines: ["00x0", *lines[1:]], "sample 0 is not 16 bits"),
    ],
)
def test_short_or_damaged_vectors_are_refused(files, vectors, names, change, message):
    for name in names:
        change_lines(vectors / name, change)
    status, text = bench(files, vectors)
    assert status == 2
    assert message in text


def test_short_expected_output_fails_even_if_the_manifest_agrees(files, vectors):
    def shorten(manifest):
        manifest["blocks"]["top"]["streams"]["expected"]["samples"] -= 1

    change_lines(vectors / "expected.hex", lambda lines: lines[:-1])
    change_manifest(vectors, shorten)
    status, text = bench(files, vectors)
    assert status == 1
    assert re.search(r"FAIL top: \d+ samples came out, not \d+", text)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: (folder / "fft" / "expected.hex").unlink(), "cannot read"),
        (lambda folder: (folder / "manifest.json").unlink(), "cannot read"),
        (lambda folder: (folder / "manifest.json").write_text('{"format": "cb'), "not whole JSON"),
        (lambda folder: change_manifest(folder, lambda m: m.update(version=2)), "of version 2"),
        (lambda folder: change_manifest(folder, lambda m: m.update(blocks={})), "no vectors"),
    ],
)
def test_a_damaged_folder_is_refused(files, vectors, damage, message):
    damage(vectors)
    status, text = bench(files, vectors)
    assert status == 2
    assert message in text


def test_blocks_can_be_named_and_must_exist(files, vectors):
    assert bench(files, vectors, "step0.mimo")[1].endswith("1 passed, 0 failed\n")
    assert bench(files, vectors, "step1") == (2, "error: this design has no block step1\n")
    assert bench(files)[0] == 2


def test_vectors_of_version_1_pass(files):
    status, text = bench(files, Path(__file__).parents[1] / "version_1" / "vectors")
    assert (status, text.splitlines()[-1]) == (0, "2 passed, 0 failed")


def test_vectors_of_another_design_are_refused(vectors):
    status, text = bench(files_of(NO_STEPS), vectors)
    assert status == 2
    assert "is for another design" in text


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("if (last) in.read();", "read from an empty stream: received"),
        ("if (last) out.write({});", "samples left in a stream: compensated"),
    ],
)
def test_misuse_of_an_inner_stream_fails_although_every_bit_is_right(tmp_path, statement, message):
    write_vectors(FixedModel(matrix_design(NO_STEPS)), tmp_path)
    faulty = edited(files_of(NO_STEPS), "src/gvd.hpp", r"last = token\.last;", rf"\g<0>{statement}")
    assert bench(faulty, tmp_path, "top") == (1, f"FAIL: {message}\n")


def test_the_depths_suffice_with_no_allowance_and_the_bypass_has_little_to_spare(monkeypatch):
    for kind in ("nlpr", "overlap_save"):
        monkeypatch.setattr(f"cbessfm.circuits.blocks.{kind}.HLS_PIPELINE_ALLOWANCE", 0)
    tight = files_of(ONE_STEP)
    assert bench(tight, "--depths")[0] == 0

    # Two transforms of 8 words lag 7 each and the matrix 8: 22 pairs of samples, and one more.
    shallow = edited(tight, "generated/design.hpp", "kBypassDepth = 46;", "kBypassDepth = 43;")
    status, text = bench(shallow, "--depths")
    assert status == 1
    assert "deadlock" in text
    assert "bypass[43]" in text


def test_too_few_notes_deadlock(files):
    shallow = edited(files, "generated/design.hpp", r"(kNoteDepth =) \d+", r"\1 2")
    status, text = bench(shallow, "--depths")
    assert status == 1
    assert "notes[2]" in text
