"""Verilator has no X, so Icarus replays vectors through a netlist of each form of the datapath."""

import subprocess
from pathlib import Path

import pytest

from cbessfm import FixedModel
from cbessfm.hardware.programs import find_program, requirement
from cbessfm.hardware.rtl.harness import harness_ports
from cbessfm.hardware.synth.synthesis import block_sources
from cbessfm.hardware.synth.timing_power.beats import beats_of
from cbessfm.hardware.synth.tools import Runner
from cbessfm.hardware.vectors.writing import make_vectors
from cbessfm.stimulus.patterns import PATTERNS
from hardware_matrix import matrix_design

FORMS = ["4-bits-one-band", "loadable", "short-frames", "short-frames-4-lanes-loadable"]
FORMS += ["asic-one-lane", "asic-short-frames", "asic-loadable"]


def replay(model, folder, fault=None):
    """What Icarus prints. `fault` is a file, a text in it, and what takes that text's place."""
    icarus = find_program("iverilog")
    assert icarus, (
        f"this needs {requirement('iverilog')} (Debian, Ubuntu: apt-get install iverilog)"
    )
    sources = block_sources(model, "top")
    files = dict(sources.files)
    if fault:
        name, right, wrong = fault
        assert right.encode() in files[name]
        files[name] = files[name].replace(right.encode(), wrong.encode())
    # With no optimisation, which might settle an X that another tool would keep.
    hardware, options = model.design.hardware, "--keep-hierarchy --ignore-assertions"
    if hardware.is_asic and not hardware.loadable_tables:
        options += " --ignore-initial"  # as an ASIC's synthesis does
    script = [
        sources.read_with(options),
        "opt_clean -purge; memory_collect; write_verilog -noattr netlist.v",
    ]
    netlist = Runner().yosys("elaborating", script, files, "netlist.v") / "netlist.v"

    (vector,) = make_vectors(model, patterns=PATTERNS * model.design.hardware.lanes, only=["top"])
    ports, sizes = harness_ports(model, "top"), {}
    for name, side, beats in zip(
        ("Sent", "Expected"), ("In", "Out"), beats_of(model, vector), strict=True
    ):
        size = beats[0].tkeep.bit_length()
        words = ((beat.tlast << size | beat.tkeep) << 8 * size | beat.tdata for beat in beats)
        (folder / f"{name.lower()}.hex").write_text("".join(f"{word:x}\n" for word in words))
        sizes |= {name: len(beats), f"{side}Bytes": size}
    saturated = {cast.partition(".level")[0] for cast, count in vector.saturations.items() if count}
    flags = "".join(str(int(place in saturated)) for place in reversed(ports.places))
    sizes |= {"Places": len(flags), "Flags": f"{len(flags)}'b{flags}"}
    sizes["MostCycles"] = 4 * (ports.latency + sizes["Sent"] * ports.frame_beats) + 1000

    parameters = [f"-Pfour_states.{name}={value}" for name, value in sizes.items()]
    bench = Path(__file__).with_name("four_states.v")
    build = [icarus.path, "-g2012", "-s", "four_states", *parameters, "-o", "bench", bench, netlist]
    subprocess.run(build, cwd=folder, check=True)
    run = [icarus.path.with_name("vvp"), "-n", "bench"]
    return f"{icarus}: {subprocess.run(run, cwd=folder, capture_output=True, text=True).stdout}"


@pytest.mark.parametrize("name", FORMS)
def test_no_x_reaches_a_handshake_a_flag_or_a_valid_beat(name, tmp_path):
    printed = replay(FixedModel(matrix_design(name)), tmp_path)
    print(printed)
    assert "PASS" in printed, printed


@pytest.mark.parametrize(
    ("fault", "symptom"),
    [
        (("cbessfm_fifo.sv", "read_q <= '0;", ""), "X on a handshake"),
        (("cbessfm_cast.sv", "counted_q <= 1'b0;", ""), "X on a flag"),
        (("cbessfm_framer.sv", "? window[lane] : '0", "? window[lane] : window[lane]"), "X "),
    ],
)
def test_a_missing_reset_or_an_unwritten_word_is_found(fault, symptom, tmp_path):
    assert symptom in replay(FixedModel(matrix_design("no-steps-long-overlap")), tmp_path, fault)
