"""The exported folder, used as its owner would: with make, far from the checkout."""

import os
import shutil
import subprocess

import pytest

from cbessfm import FixedModel, InputError
from cbessfm.hardware.hls.sources import write_hls
from cbessfm.hardware.hls.tools import ap_include
from cbessfm.hardware.vectors.writing import write_vectors
from hardware_matrix import matrix_design

AWKWARD = "Müller's 光 (v2) $HOME"
HEADER_SETTINGS = ("AP_INCLUDE", "XILINX_HLS", "XILINX_VITIS")


def exported(tmp_path, name="no-steps-long-overlap"):
    folder = tmp_path / AWKWARD / "hls"
    write_hls(FixedModel(matrix_design(name)), folder)
    return folder


def run(folder, *command, **settings):
    """With the system's programs alone: no virtual environment, and no make above this one."""
    environment = {"PATH": os.defpath} | {name: str(value) for name, value in settings.items()}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_make_alone_builds_and_passes_and_can_fail(tmp_path):
    folder = exported(tmp_path)
    done = run(folder, "make")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith("1 passed, 0 failed\n")
    assert "PASS depths" in run(folder, "make", "depths").stdout
    assert not list(folder.rglob("ap_*.h"))
    assert all((folder / name).is_file() for name in (folder / "files.f").read_text().split())

    expected = folder / "vectors" / "expected.hex"
    first, rest = expected.read_text().split("\n", 1)
    expected.write_text(f"{int(first, 16) ^ 1:0{len(first)}x}\n{rest}")
    done = run(folder, "make")
    assert done.returncode != 0
    assert "FAIL top: sample 0, rail 0" in done.stdout


def test_every_block_is_clean_under_the_sanitizers(tmp_path):
    folder, model = exported(tmp_path, "uneven-words"), FixedModel(matrix_design("uneven-words"))
    vectors = tmp_path / "all the é's"
    write_vectors(model, vectors)
    done = run(folder, "make", "sanitize", f"VECTORS={vectors}")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith(f"{len(model.blocks)} passed, 0 failed\n")
    done = run(folder, "build/bench-sanitized", "--depths")
    assert (done.returncode, done.stderr) == (0, "")
    program = (folder / "build" / "bench-sanitized").read_bytes()
    assert b"__asan_init" in program
    assert b"__ubsan_handle" in program


def headers_in(folder):
    folder.mkdir(parents=True)
    for name in ("ap_int.h", "hls_stream.h"):
        (folder / name).touch()
    return folder


def test_make_and_python_find_the_same_headers_vitis_first(tmp_path, monkeypatch):
    for name in HEADER_SETTINGS:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", os.defpath)
    folder, settings = exported(tmp_path), {}

    def assert_found(expected, **more):
        settings.update(more)
        for name, value in more.items():
            monkeypatch.setenv(name, str(value))
        assert ap_include().samefile(expected)
        assert expected.samefile(run(folder, "sh", "find_headers.sh", **settings).stdout.strip())

    assert "hls4ml" in ap_include().parts
    assert_found(ap_include())
    on_path = headers_in(tmp_path / AWKWARD / "2024.1" / "include")
    (on_path.parent / "bin").mkdir()
    (on_path.parent / "bin" / "vitis_hls").touch(0o755)
    assert_found(on_path, PATH=f"{on_path.parent / 'bin'}:{os.defpath}")
    for name in ("XILINX_VITIS", "XILINX_HLS"):
        headers = headers_in(tmp_path / AWKWARD / name / "include")
        assert_found(headers, **{name: headers.parent})
    named = headers_in(tmp_path / AWKWARD / "named")
    assert_found(named, AP_INCLUDE=named)

    monkeypatch.setenv("AP_INCLUDE", str(tmp_path))
    with pytest.raises(InputError, match=r"lacks ap_int\.h"):
        ap_include()
    assert "lacks ap_int.h" in run(folder, "make", f"AP_INCLUDE={tmp_path}").stderr


def test_export_needs_no_headers_and_make_says_how_to_get_them(tmp_path, monkeypatch):
    monkeypatch.setenv("AP_INCLUDE", str(tmp_path))
    folder = exported(tmp_path)
    (tmp_path / "python3").write_text("#!/bin/sh\nexit 1\n")
    (tmp_path / "python3").chmod(0o755)
    done = run(folder, "make", PATH=f"{tmp_path}:{os.defpath}")
    assert done.returncode != 0
    assert "pip install hls4ml" in done.stderr


# Stands in for Vitis: knows the commands and options that UG1399 lists, and does the C simulation.
VITIS_STAND_IN = r"""
proc command {name options} {
  proc $name args [format {
    foreach word $args {
      if {[regexp {^-\w+$} $word] && $word ni {%s}} { error "%s has no option $word" }
    }
    puts "%s $args"
    if {[info procs after_%s] ne ""} { after_%s $args }
  } $options $name $name $name $name]
}
command open_project -reset
command set_top {}
command add_files {-tb -cflags -csimflags}
command open_solution {-reset -flow_target}
command set_part {}
command create_clock {-period -name}
command csim_design {-O -argv -clean}
command csynth_design {}
command cosim_design {-O -argv -rtl}

file mkdir csim
proc after_add_files words {
  set path [lindex $words [expr {[lindex $words 0] eq "-tb"}]]
  if {[file isdirectory $path]} { file copy $path csim; return }
  lappend ::objects [file tail $path].o
  exec g++ {*}[lindex $words end] -isystem $::env(HEADERS) -c $path -o [lindex $::objects end]
}
proc after_csim_design words {
  exec g++ {*}$::objects -o csim/bench
  cd csim
  puts [exec ./bench {*}[lindex $words end]]
}
source vitis.tcl
"""


@pytest.mark.skipif(not shutil.which("tclsh", path=os.defpath), reason="tclsh is not installed")
def test_the_vitis_script_adds_all_that_its_bench_needs(tmp_path):
    folder = exported(tmp_path, "no-steps-no-overlap")
    (folder / "stand_in.tcl").write_text(VITIS_STAND_IN)
    settings = {"HEADERS": ap_include(), "LC_ALL": "C.UTF-8"}
    done = run(folder, "tclsh", "stand_in.tcl", PART="xczu9eg", **settings)
    assert (done.returncode, done.stderr) == (0, "")
    assert "set_top cbessfm_top\n" in done.stdout
    assert "set_part xczu9eg\n" in done.stdout
    assert "1 passed, 0 failed\ncsynth_design \ncosim_design " in done.stdout
    done = run(folder, "tclsh", "stand_in.tcl", STAGES="csim syn", **settings)
    assert "STAGES takes csim, synth and cosim, not syn" in done.stderr
