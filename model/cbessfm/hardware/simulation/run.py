"""Passes a capture through the simulated RTL, with no Python in the loop."""

import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from cbessfm.design import InputError
from cbessfm.fixed import FixedModel
from cbessfm.hardware.rtl.harness import harness_ports
from cbessfm.hardware.simulation.build import build
from cbessfm.hardware.simulation.replay import REPLAY_MODULE, SETUP_FILE, replay_bench, replay_setup
from cbessfm.hardware.simulation.sources import Rtl
from cbessfm.hardware.simulation.tools import BuildError, find_verilator
from cbessfm.hardware.vectors.hex_text import Stream, decode_hex, encode_hex
from cbessfm.support.cores import usable_cores
from cbessfm.support.progress import progress_bar


@dataclass(frozen=True)
class RtlRun:
    """The output of a simulation, and the cycles and time that it took."""

    codes: Stream
    latency_cycles: int
    cycles: int  # from the first beat in to the last beat out
    is_fresh_build: bool
    simulation_cpu_s: float
    simulator: str = ""  # its name and version


def run_rtl(model: FixedModel, codes: ArrayLike) -> Stream:
    """Returns the codes that the simulated RTL gives for the input `codes`."""
    return simulate_rtl(model, codes).codes


def simulate_rtl(model: FixedModel, codes: ArrayLike) -> RtlRun:
    """Simulates the RTL as `run_rtl` does, and also reports its latency and the simulator."""
    top, framing, ports = model.blocks["top"], model.plan.framing, harness_ports(model, "top")
    stream = top.inputs[0].checked(codes, "the RTL")
    samples = stream.shape[1]
    # The length is an argument of the run, so that every capture shares the build.
    bench = {SETUP_FILE: replay_setup(model, "top", 0, 0), "replay.sv": replay_bench().read_text()}
    with (
        tempfile.TemporaryDirectory(prefix="cbessfm-") as scratch,
        progress_bar(None, "building the RTL", "run") as bar,
    ):
        rtl = Rtl(model, Path(scratch))
        cycles = ports.latency + -(-samples // framing.hop) * ports.frame_beats
        try:
            sources = rtl.sources(REPLAY_MODULE, bench)
            built = build(sources, cocotb=False, cycles=cycles, jobs=usable_cores())
        except BuildError as error:
            raise InputError(f"the RTL does not build:\n{str(error)[:2000]}") from None
        bar.set_description(f"simulating {cycles} cycles")
        (rtl.tables / "input.hex").write_bytes(encode_hex(stream, model.plan.input.width))
        arguments = ["+output=output.hex", f"+samples={samples}", "+verilator+rand+reset+2"]
        before = os.times()
        done = subprocess.run(
            [built.program, *arguments, "+verilator+seed+1"],
            cwd=rtl.tables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
        )
        cpu_s = sum(os.times()[2:4]) - sum(before[2:4])
        summary = re.search(r"^DONE .* latency (\d+) cycles, (\d+) cycles", done.stdout, re.M)
        if done.returncode or not summary:
            raise RuntimeError(f"the RTL simulation failed:\n{(done.stdout + done.stderr)[-2000:]}")
        text = (rtl.tables / "output.hex").read_bytes()
    output = decode_hex(text, top.output.rails, model.plan.output.width, "the RTL's output")
    return RtlRun(
        output, int(summary[1]), int(summary[2]), built.is_fresh, cpu_s, str(find_verilator())
    )
