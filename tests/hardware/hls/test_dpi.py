"""The C library of the DPI-C model against the bit-true model."""

import ctypes
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cbessfm import FixedModel
from cbessfm.hardware.build_cache import write_files
from cbessfm.hardware.hls.dpi import write_dpi
from cbessfm.hardware.hls.sources import hls_files
from cbessfm.hardware.simulation.tools import verilator_environment
from hardware_matrix import MATRIX, matrix_design

INPUT, PHASOR, OUTPUT = range(3)
QUICK = ("24-bits-wrap", "short-frames")


class Library:
    def __init__(self, model, folder, flags="-O0"):
        write_files(hls_files(model), folder / "hls")
        write_dpi(folder / "dpi")
        make = ["make", "-sC", folder / "dpi", f"CXXFLAGS={flags} -Wall -Wextra -Werror"]
        subprocess.run(make, check=True)
        self.path = folder / "dpi" / "build" / "libcbessfm_dpi.so"
        self.c = ctypes.CDLL(str(self.path))
        self.c.cbessfm_open.restype = ctypes.c_void_p
        self.c.cbessfm_error.restype = ctypes.c_char_p

    def open(self, name):
        return ctypes.c_void_p(self.c.cbessfm_open(name.encode()))

    def run(self, handle, *inputs):
        """The output's codes in a row, or the reason for a refusal."""
        for port, codes in enumerate(inputs):
            for code in np.asarray(codes).T.ravel().tolist():
                self.c.cbessfm_put(handle, port, code)
        count = self.c.cbessfm_run(handle)
        if count < 0:
            return self.c.cbessfm_error(handle).decode()
        return [self.c.cbessfm_get(handle) for _ in range(count)]


def stimuli(block, samples, rng):
    """Full-scale noise, noise at the level of a signal, and only the extreme codes."""
    for spread in (1, 0.2, 1000):
        inputs = []
        for port in block.inputs:
            limit = 1 << (port.format.width - 1)
            codes = np.rint(rng.uniform(-spread, spread, (port.rails, samples)) * limit)
            inputs.append(codes.clip(-limit, limit - 1).astype(np.int64))
        yield inputs


def assert_every_block_equals_the_model(model, library):
    rng = np.random.default_rng(1)
    for name, block in model.blocks.items():
        handle = library.open(name)
        assert library.c.cbessfm_rails(handle, OUTPUT) == block.output.rails
        assert library.c.cbessfm_width(handle, INPUT) == block.inputs[0].format.width
        samples = 3 * block.inputs[0].frame or 2 * model.plan.framing.block + 3
        for inputs in stimuli(block, samples, rng):
            assert library.run(handle, *inputs) == block(*inputs).T.ravel().tolist(), name
        library.c.cbessfm_close(handle)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in QUICK else pytest.mark.long) for n in MATRIX]
)
def test_every_block_equals_the_model(name, tmp_path):
    model = FixedModel(matrix_design(name))
    assert_every_block_equals_the_model(model, Library(model, tmp_path))


def test_bad_input_is_refused_and_leaves_no_trace(tmp_path):
    model = FixedModel(matrix_design("4-bits-one-band"))
    library = Library(model, tmp_path)
    assert library.open("step1.fft").value is None
    top, fft, rotation = map(library.open, ("top", "fft", "step0.rotation"))
    assert "8 does not fit the 4 bits" in library.run(top, [0, 0, 8, 0])
    assert "not 3 codes" in library.run(top, [0, 0, 0])
    assert "no phasor" in library.run(top, [0, 0, 0, 0], [0, 0])
    assert "multiple of 16 samples" in library.run(fft, np.zeros((4, 15), int))
    assert "differ in length" in library.run(rotation, np.zeros((4, 16), int))
    assert library.run(top, []) == []
    # More frames than one burst holds.
    codes = np.random.default_rng(2).integers(-8, 8, (4, 300 * model.plan.framing.hop))
    assert library.run(top, codes) == model.run_codes(codes).codes.T.ravel().tolist()


@pytest.fixture(scope="module")
def tiny_library(tmp_path_factory):
    model = FixedModel(matrix_design("no-steps-no-overlap", {"bits.all": 6}))
    return Library(model, tmp_path_factory.mktemp("dpi"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux links libstdc++ statically")
def test_the_library_neither_needs_nor_offers_libstdcxx(tiny_library):
    needs = subprocess.check_output(["readelf", "--dynamic", tiny_library.path], text=True)
    assert "libc.so" in needs and "libstdc++" not in needs and "libgcc_s" not in needs
    offers = subprocess.check_output(["nm", "-D", "--defined-only", tiny_library.path], text=True)
    assert "cbessfm_open" in offers and "__cxa_" not in offers


def test_the_scoreboard_passes_only_what_is_right(tiny_library, tmp_path):
    bench = Path(__file__).with_name("scoreboard_faults.sv")
    sources = [tiny_library.path.parents[1] / "cbessfm_dpi_pkg.sv", bench, tiny_library.path]
    build = ["verilator", "--main", "--exe", "--build", "-MAKEFLAGS", "OPT_FAST= OPT_GLOBAL="]
    environment = os.environ | verilator_environment()
    subprocess.run([*build, "-o", "bench", *sources], cwd=tmp_path, env=environment, check=True)
    printed = subprocess.check_output(tmp_path / "obj_dir" / "bench", text=True, timeout=60)
    passed = dict(re.findall(r"^(\w+): (\d)$", printed, re.MULTILINE))
    assert len(passed) == 11
    assert [name for name, verdict in passed.items() if verdict == "1"] == [
        "right",
        "null",
        "reset",
    ]
    assert "capture 0: sample 1, rail 1 is" in printed
