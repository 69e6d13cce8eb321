import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cbessfm import FixedModel, InputError
from cbessfm.circuits.blocks.top import HLS_BURST_FRAMES
from cbessfm.hardware.hls.build import build_bench
from cbessfm.hardware.hls.run import run_hls
from cbessfm.hardware.hls.sources import hls_files
from cbessfm.hardware.hls.tools import ap_include
from hardware_matrix import matrix_design


def assert_equal_at_lengths(model, lengths):
    rng = np.random.default_rng(0)
    for length in lengths:
        real, imag = rng.normal(0, 0.5, (2, 2, length))
        codes = model.quantise(real + 1j * imag)
        assert np.array_equal(run_hls(model, codes), model.run_codes(codes).codes), length


@pytest.mark.parametrize("name", ["no-steps-no-overlap", "no-steps-long-overlap", "24-bits-wrap"])
def test_a_capture_may_end_anywhere_in_a_frame(name):
    model = FixedModel(matrix_design(name))
    assert_equal_at_lengths(model, range(1, 2 * model.plan.framing.block + 2))


@pytest.mark.parametrize("name", ["no-steps-long-overlap", "24-bits-wrap"])
def test_a_capture_may_outlast_a_burst(name):
    model = FixedModel(matrix_design(name))
    burst = HLS_BURST_FRAMES * model.plan.framing.hop
    assert_equal_at_lengths(model, [burst, burst + 1, 2 * burst + 7])


@pytest.mark.parametrize(
    ("codes", "message"),
    [(np.zeros((4, 0), int), "shape"), (np.full((4, 3), 512), "outside"), (np.ones((4, 3)), "int")],
)
def test_bad_codes_are_refused(codes, message):
    with pytest.raises(InputError, match=message):
        run_hls(FixedModel(matrix_design("no-steps-no-overlap")), codes)


def test_a_missing_compiler_is_named(monkeypatch):
    monkeypatch.setenv("CXX", "no-such-c++")
    with pytest.raises(InputError, match=r"needs the program no-such-c\+\+"):
        run_hls(FixedModel(matrix_design("no-steps-no-overlap")), np.zeros((4, 1), int))


def test_a_failed_build_shows_the_error():
    files = hls_files(FixedModel(matrix_design("no-steps-no-overlap")))
    with pytest.raises(InputError, match=r"could not build(.|\n)*absent\.hpp"):
        build_bench(files | {"src/top.cpp": b'#include "absent.hpp"\n'})


@pytest.fixture
def links(monkeypatch, tmp_path):
    """The links that were asked of a compiler that only makes its output file."""
    made = []

    def call(command, folder=None):
        if "--version" in command:
            return "g++ 12"
        (folder / (command[-1] if "-o" in command else "main.o")).write_text("")
        made.extend(part for part in command if part == "cbessfm_bench")
        return ""

    monkeypatch.setattr("cbessfm.hardware.hls.build._call", call)
    monkeypatch.setenv("CBESSFM_CACHE", str(tmp_path / "cache"))
    return made


def test_a_build_is_made_once_however_many_ask(links):
    files = hls_files(FixedModel(matrix_design("small")))
    with ThreadPoolExecutor(4) as pool:
        programs = set(pool.map(build_bench, [files] * 4))
    assert (len(programs), len(links)) == (1, 1)


def test_all_that_affects_a_build_is_in_its_key(links, monkeypatch, tmp_path):
    def build(values=None, options=("-O0",), change=None):
        files = hls_files(FixedModel(matrix_design("small", values)))
        return build_bench(files | (change or {}), options)

    programs = [
        build(),
        build({"signal.power_dbm": 6}),
        build({"bits.rounding": "floor"}),
        build(options=["-O1"]),
        build(change={"src/cast.hpp": b""}),
    ]
    assert build({"hardware.lanes": 4, "hardware.loadable_tables": True}) == programs[0]
    headers = shutil.copytree(ap_include(), tmp_path / "headers")
    monkeypatch.setenv("AP_INCLUDE", str(headers))
    programs.append(build())
    (headers / "etc" / "ap_private.h").write_text("")
    programs.append(build())
    monkeypatch.setenv("CXX", "g++ -m32")
    programs.append(build())
    assert len(set(programs)) == len(links) == 8
