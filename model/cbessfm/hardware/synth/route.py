"""Places and routes an ECP5 netlist, and reads its highest clock and its critical path."""

import itertools
import json
import re
from collections.abc import Mapping
from typing import Any

from cbessfm.design import InputError
from cbessfm.hardware.synth.netlist import CLOCK, MODULE
from cbessfm.hardware.synth.tools import LOG, Runner, ToolError, nextpnr

DEVICE = "LFE5U-85F"
TARGET_MHZ = 100
# The device's resources, as nextpnr lists them.
CAPACITY = {"dsp": 156, "lut": 83_640, "ff": 83_640, "block_ram": 208, "lut_ram": 10_455}
MOST_MEMORY_BITS = CAPACITY["block_ram"] * 18_432 + CAPACITY["lut_ram"] * 64
_LABELS = {
    "dsp": "multiplier blocks",
    "lut": "LUTs",
    "ff": "flip-flops",
    "block_ram": "block RAMs",
    "lut_ram": "LUT RAMs",
    "memory_bits": "bits of memory",
}
# An estimate refuses a design only if it exceeds the device by more than the cost model's error.
_ESTIMATE_MARGIN = 1.15
_ADVICE = 'take a smaller design or fewer lanes, one block with `only=`, or `target="xcup"`'
_NO_ROOM = re.compile(r"Unable to (place|find legal placement)|Failed to expand region")


def require_fit(needed: Mapping[str, int], *, is_estimate: bool = False) -> None:
    about, margin = ("about ", _ESTIMATE_MARGIN) if is_estimate else ("", 1.0)
    limits = CAPACITY | {"memory_bits": MOST_MEMORY_BITS}
    over = [
        f"{about}{needed[name]:,} {_LABELS[name]} of {limit:,}"
        for name, limit in limits.items()
        if needed.get(name, 0) > limit * margin
    ]
    if over:
        raise InputError(
            f"this does not fit the largest ECP5, the {DEVICE}: "
            f"it needs {' and '.join(over)}; {_ADVICE}"
        )


def route(runner: Runner, mapped: bytes, speed_grade: int, seed: int) -> dict[str, Any]:
    arguments = [
        *("--85k", "--package", "CABGA381", "--speed", str(speed_grade), "--seed", str(seed)),
        *("--json", "shell.json", "--freq", str(TARGET_MHZ), "--timing-allow-fail"),
        *("--report", "timing.json", "--quiet", "--log", LOG),
    ]
    shell = between_registers(json.loads(mapped))
    inputs = {"shell.json": json.dumps(shell).encode()}
    try:
        folder = runner.run("placing and routing", nextpnr(), arguments, inputs, "timing.json")
    except ToolError as error:
        if _NO_ROOM.search(error.log):
            raise InputError(f"this does not fit the {DEVICE}; {_ADVICE}. {error}") from None
        raise
    report = json.loads((folder / "timing.json").read_bytes())
    (clock,) = report["fmax"].values()
    (path,) = (p["path"] for p in report["critical_paths"] if p["from"] == p["to"] != "<async>")
    return {
        "device": f"{DEVICE}-{speed_grade}",
        "fmax_mhz": round(clock["achieved"], 2),
        "critical_path": _hops(path, shell["modules"][MODULE]),
    }


def between_registers(design: dict[str, Any]) -> dict[str, Any]:
    """Put a flip-flop on every port bit, so that paths through the ports are timed too.

    The input flip-flops form a chain from one pin, as a block has more bits than a chip has pins.
    """
    module = design["modules"][MODULE]
    ports, cells = module["ports"], module["cells"]
    wired = [bits for cell in cells.values() for bits in cell["connections"].values()]
    named = [net["bits"] for net in module["netnames"].values()]
    fresh = itertools.count(1 + max(b for bits in wired + named for b in bits if type(b) is int))

    def bits_of(direction: str) -> list[int]:
        sides = (port["bits"] for port in ports.values() if port["direction"] == direction)
        return list(dict.fromkeys(b for bits in sides for b in bits if type(b) is int))

    def add_register(source: int, target: int) -> None:
        cells[f"port_register_{target}"] = {
            "type": "TRELLIS_FF",
            "parameters": {"CEMUX": "1 ", "CLKMUX": "CLK", "GSR": "DISABLED", "LSRMUX": "LSR"},
            "port_directions": {"CLK": "input", "DI": "input", "Q": "output"},
            "connections": {"CLK": ports[CLOCK]["bits"], "DI": [source], "Q": [target]},
        }

    outputs, pin = bits_of("output"), next(fresh)
    used = set(itertools.chain(outputs, *wired)) - set(ports[CLOCK]["bits"])
    for source, target in itertools.pairwise([pin, *(b for b in bits_of("input") if b in used)]):
        add_register(source, target)
    for bit in outputs:
        add_register(bit, next(fresh))
    module["ports"] = {CLOCK: ports[CLOCK], "chain_i": {"direction": "input", "bits": [pin]}}
    module["netnames"]["chain_i"] = {"hide_name": 0, "bits": [pin], "attributes": {}}
    return design


def _hops(path: list[dict[str, Any]], module: dict[str, Any]) -> list[dict[str, Any]]:
    """List the path's ends and the named signals on it, each with its time of arrival."""
    # A bit with several names gets the shortest, which comes last.
    names = {
        bit: f"{name}[{index}]"
        for name, net in sorted(module["netnames"].items(), key=lambda item: -len(item[0]))
        if not name.startswith("$")
        for index, bit in enumerate(net["bits"])
    }

    def described(name: str) -> str:
        cell = module["cells"].get(name)
        if cell is None or name.startswith("port_register"):
            return name
        driven = cell["connections"].get("Q", [None])[0]
        return f"{cell['type']} {names.get(driven, name)}"

    hops, arrival_ns = [], 0.0
    for index, segment in enumerate(path):
        arrival_ns += segment["delay"]
        name = segment.get("net", "$")
        if index in (0, len(path) - 1):
            name = f"{segment['type']} of {described(segment['to']['cell'])}"
        if not name.startswith("$"):
            hops.append({"ns": round(arrival_ns, 2), "at": name})
    return hops
