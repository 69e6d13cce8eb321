"""Sets the plain SystemVerilog bench up for the vectors of one block."""

import shutil
from pathlib import Path
from typing import Any

from cbessfm.fixed import FixedModel
from cbessfm.hardware.simulation.rig import declaration, hook_up
from cbessfm.support.places import source_folder

REPLAY_MODULE, SETUP_FILE = "cbessfm_replay", "replay_setup.sv"


def replay_bench() -> Path:
    return source_folder("rtl_tb") / f"{REPLAY_MODULE}.sv"


def write_replay(model: FixedModel, folder: Path, manifest: dict[str, Any]) -> None:
    """Adds the bench to a folder of vectors, and a set-up beside each block's files."""
    shutil.copyfile(replay_bench(), folder / replay_bench().name)
    for name, entry in manifest["blocks"].items():
        sent, expected = entry["streams"]["input"], entry["streams"]["expected"]
        text = replay_setup(model, name, sent["samples"], expected["samples"])
        (folder / sent["file"]).with_name(SETUP_FILE).write_bytes(text.encode())


def replay_setup(model: FixedModel, name: str, in_samples: int, out_samples: int) -> str:
    hookup, block = hook_up(model, name), model.blocks[name]
    ports, source, is_deframer = hookup.ports, block.inputs[0], block.plan.tail_port == "input"
    numbers = {
        "Lanes": ports.lanes,
        "InSamples": in_samples,
        "InRails": source.rails,
        "InWidth": source.format.width,
        "InFrame": source.frame,
        "PhasorWidth": block.inputs[1].format.width if len(block.inputs) > 1 else 0,
        "PhasorRails": sum(port.rails for port in block.inputs[1:]),
        "OutSamples": out_samples,
        "OutRails": block.output.rails,
        "OutWidth": block.output.format.width,
        "OutFrame": 0 if is_deframer else block.output.frame,
        "LastFrameKeeps": model.plan.framing.hop if is_deframer else 0,
        "TailCycles": 2 * ports.frame_beats + 16,
        "HangCycles": 16 * (ports.latency + ports.frame_beats) + 1000,
    }
    inputs, outputs = hookup.signals()
    shared, local = [], []
    for direction, signals in (("input", inputs), ("output", outputs)):
        for signal, width in signals.items():
            if signal.startswith(("clk", "rst", "s_axis_", "m_axis_")) and signal != "m_axis_tuser":
                shared.append(f"  {direction} {declaration(signal, width)}")
            else:
                idle = " = '0" if direction == "input" else ""
                local.append(f"  {declaration(signal, width)}{idle};\n")
    return (
        f"// Written by cbessfm: connects {REPLAY_MODULE} to the block {name}.\n"
        f"package {REPLAY_MODULE}_pkg;\n"
        f'  localparam string Block = "{name}";\n'
        + "".join(f"  localparam int {key} = {value};\n" for key, value in numbers.items())
        + f"endpackage\n\n{hookup.source}\nmodule {REPLAY_MODULE}_dut (\n"
        + ",\n".join(shared)
        + "\n);\n"
        + "".join(local)
        + hookup.instance({})
        + "endmodule\n"
    )
