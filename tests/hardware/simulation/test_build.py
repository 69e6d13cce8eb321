import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from cbessfm.hardware import build_cache
from cbessfm.hardware.build_cache import cached, digest
from cbessfm.hardware.simulation import tools
from cbessfm.hardware.simulation.build import Sources, build
from cbessfm.hardware.simulation.tools import BuildError


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CBESSFM_CACHE", str(tmp_path / "caché with spaces"))


def test_a_digest_keeps_its_parts_apart():
    assert digest("ab", "c") != digest("a", "bc")


def test_callers_at_the_same_moment_share_one_making(own_cache):
    together, made = threading.Barrier(4), []

    def make(folder):
        made.append(folder)
        (folder / "product").write_text("whole")

    def ask(_):
        together.wait()
        path, is_fresh = cached("shelf", "key", "product", make)
        return path.read_text(), is_fresh

    with ThreadPoolExecutor(4) as pool:
        answers = sorted(pool.map(ask, range(4)))
    assert answers == [("whole", False)] * 3 + [("whole", True)]
    assert len(made) == 1


def test_a_failed_making_leaves_nothing_to_reuse(own_cache):
    def fail(folder):
        (folder / "product").write_text("half")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("shelf", "key", "product", fail)
    path, is_fresh = cached("shelf", "key", "product", lambda f: (f / "product").write_text("new"))
    assert (path.read_text(), is_fresh) == ("new", True)


def test_the_cache_is_bounded(own_cache, monkeypatch):
    monkeypatch.setattr(build_cache, "KEPT_ENTRIES", 2)
    paths = [cached("shelf", key, "p", lambda f: (f / "p").touch())[0] for key in "abcd"]
    assert sum(path.exists() for path in paths) == 2


def greeter(include, header):
    text = f'module hello;\n`include "{include}"\ninitial $display("n=%0d", N);\nendmodule\n'
    return Sources({"hello.sv": text.encode(), "inc/n.svh": header}, ["hello.sv"], "hello")


def test_an_included_file_is_part_of_the_key():
    for number in (1, 2):
        sources = greeter("n.svh", b"localparam int N = %d;" % number)
        program = build(sources, cocotb=False).program
        assert f"n={number}" in subprocess.run(program, capture_output=True, text=True).stdout
        assert not build(sources, cocotb=False).is_fresh


def test_options_in_cxx_reach_the_compiler_and_the_key(monkeypatch, tmp_path):
    plain = tools.toolchain_identity()
    monkeypatch.setenv("CXX", "g++ -DCHOSEN=7")
    (tmp_path / "a.cpp").write_text("static_assert(CHOSEN == 7);")
    tools.compiler(["-fsyntax-only", "a.cpp"], tmp_path)
    assert tools.toolchain_identity() != plain


def test_a_compiler_that_is_upgraded_in_place_changes_the_key(monkeypatch, tmp_path):
    program, keys = tmp_path / "c++", set()
    monkeypatch.setenv("CXX", str(program))
    for version in ("9.5", "14.2"):
        program.write_text(f"#!/bin/sh\necho version {version} >&2\n")
        program.chmod(0o755)
        keys.add(tools.toolchain_identity())
    assert len(keys) == 2


def test_an_include_that_the_key_cannot_see_is_refused(tmp_path):
    outside = tmp_path / "outside.svh"
    outside.write_text("localparam int N = 3;")
    with pytest.raises(BuildError, match="outside their folder"):
        build(greeter(outside, b""), cocotb=False)
