"""What `regress --sim` asks of licensed simulators, seen by stand-ins that only take notes."""

import os
import re
import subprocess

import pytest

from cbessfm.hardware.regress.other_simulators import BUILD_FAILED, runner_command
from cbessfm.hardware.simulation.build import Sources
from command_line import cbessfm, named

# Notes its command, and that of Aldec's script. VCS's build leaves the program that is run next.
STAND_IN = """#!/bin/sh
name=$(basename "$0")
echo "$name $*" >> "$NOTES"
if [ "$name" = vsimsa ]; then cat "$2" >> "$NOTES"; echo >> "$NOTES"; rm "$2"; fi
if [ "$name" = vcs ]; then cp "$0" simv; fi
case "$*" in *cocotb_waves*) mkdir cocotb_waves.shm; touch cocotb_waves.shm/waves.trn ;; esac
"""
PROGRAMS = ("xrun", "vcs", "vlib", "vlog", "vsim", "qrun", "vsimsa", "dsim")
# The commands that build and run, with the timescale spelt as in cocotb's makefiles.
COMMANDS = {
    "xcelium": (r"xrun .*-elaborate .*-timescale 1ns/1ps ", r"xrun .* -R "),
    "vcs": (r"vcs .*-timescale=1ns/1ps ", r"simv "),
    "questa": (r"vlog .*-timescale 1ns/1ps \+acc ", r"vsim .* top\.bench "),
    "questa-qisqrun": (r"qrun -optimize .*-timescale 1ns/1ps ", r"qrun -simulate "),
    "riviera": (r"alog .*-timescale 1ns/1ps ", r"asim .* top\.bench "),
    "activehdl": (r"alog .*-timescale 1ns/1ps ", r"asim .* top\.bench "),
    "dsim": (r"dsim .*-genimage .*-timescale 1ns/1ps ", r"dsim .* -image "),
}


@pytest.fixture
def programs(tmp_path, monkeypatch):
    folder = tmp_path / "bin"
    folder.mkdir()
    for name in PROGRAMS:
        (folder / name).write_text(STAND_IN)
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    monkeypatch.setenv("NOTES", str(tmp_path / "notes.txt"))
    return folder


def build_and_run(name, folder):
    (folder / "tables").mkdir()
    files = dict.fromkeys(("own/macros.v", "own/hints.vlt", "bench.sv"), b"")
    sources, waves = Sources(files, list(files), "bench"), folder / "top.vcd"
    command = runner_command(name, sources, folder / "tables", folder, waves)
    environment = {key: value for key, value in os.environ.items() if "PYTEST" not in key}
    environment |= {"COCOTB_TEST_MODULES": "none", "COCOTB_RESULTS_FILE": str(folder / "r.xml")}
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("name", COMMANDS)
def test_it_builds_once_with_a_timescale_and_then_runs(programs, tmp_path, name):
    done = build_and_run(name, tmp_path)
    assert done.returncode == 0, done.stderr
    notes, (build, run) = (tmp_path / "notes.txt").read_text(), COMMANDS[name]
    assert re.search(rf"^{build}(.*\n)+{run}", notes, re.MULTILINE), notes
    assert notes.count("-timescale") == 1
    (compiled,) = re.findall(r"\S+\.sv\b", notes)
    with open(compiled) as file:
        assert file.read() == '`include "own/macros.v"\n`include "bench.sv"\n'
    if name == "xcelium":
        assert (tmp_path / "top.shm" / "waves.trn").exists()


@pytest.mark.parametrize(("step", "status"), [("-elaborate", BUILD_FAILED), ("-R", 1)])
def test_the_runners_own_message_is_shown(programs, tmp_path, step, status):
    (programs / "xrun").write_text(f'#!/bin/sh\ncase "$*" in *" {step} "*) exit 9 ;; esac\n')
    done = build_and_run("xcelium", tmp_path)
    assert (
        done.returncode == status and "xcelium: Command failed with return code: 9" in done.stderr
    )


def test_a_simulator_that_ends_well_but_ran_nothing_fails(programs, tmp_path):
    options = ("--sim=xcelium", "--only=top.gvd", "--waves", "--json", "-o", tmp_path / "results")
    (tmp_path / "results" / "gvd.shm").mkdir(parents=True)
    (tmp_path / "results" / "gvd.shm" / "waves.trn").write_text("of an earlier run")
    answer = cbessfm("regress", *named("no-steps-no-overlap"), *options)
    (failure,) = answer.json["failures"]
    assert answer.status == 1 and "the bench did not run" in failure["message"]
    assert answer.json["waves"] == [str(tmp_path / "results" / "gvd.shm")]
    assert (tmp_path / "results" / "gvd.shm" / "waves.trn").read_text() == ""
