"""`cbessfm synth`"""

import argparse
import sys
from pathlib import Path
from typing import Any

from cbessfm.cli._common import Outcome
from cbessfm.design import Design, InputError

HELP = "synthesise the RTL: FPGA resources, or the area, speed and power of cells"
EXAMPLE = "cbessfm synth small --target ecp5 --only step0.rotation"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--target",
        required=True,
        choices=("xcup", "ecp5", "asic"),
        help="AMD UltraScale+ resources, Lattice ECP5 placed and routed, or standard cells",
    )
    parser.add_argument(
        "--only", action="append", metavar="BLOCK", help="one block, such as fft or step0.mimo"
    )
    parser.add_argument(
        "--liberty",
        type=Path,
        action="append",
        metavar="FILE",
        help="asic: your cells, which are then timed; may be repeated (default: generic gates)",
    )
    parser.add_argument(
        "--dont-use",
        action="append",
        default=[],
        metavar="PATTERN",
        help="asic: cells to leave out, such as '*xp*'; may be repeated",
    )
    parser.add_argument(
        "--clock-mhz",
        type=float,
        metavar="MHZ",
        help="asic: the clock for the power (default: that of line rate, or Fmax if lower)",
    )
    parser.add_argument("--reference", action="store_true", help="asic: check in OpenSTA too")
    parser.add_argument(
        "--speed-grade", type=int, choices=(6, 7, 8), help="ecp5: 6, the default, is the slowest"
    )
    parser.add_argument("--seed", type=int, help="ecp5: of the placement (default: 1)")


def run(design: Design, args: argparse.Namespace) -> Outcome:
    from cbessfm.hardware.synth.synthesis import synthesise
    from cbessfm.link import open_capture

    block, *others = args.only or ["top"]
    if others:
        raise InputError("synth takes one block at a time, so --only once")
    given = {"speed_grade": args.speed_grade, "seed": args.seed}
    routing = {name: value for name, value in given.items() if value is not None}
    if routing and args.target != "ecp5":
        raise InputError(f"--speed-grade and --seed are for the target ecp5, not {args.target}")
    capture = None
    if args.capture:
        design, capture = open_capture(design, args.capture, args.tx_file)
    figures = synthesise(
        design,
        args.target,
        block,
        liberty=args.liberty,
        dont_use=args.dont_use,
        clock_mhz=args.clock_mhz,
        capture=capture,
        reference=args.reference,
        announce=lambda stage: print(f"cbessfm: {stage}", file=sys.stderr, flush=True),
        **routing,
    )
    return Outcome(figures, _text(figures))


def _text(figures: dict[str, Any]) -> str:
    estimate = figures["estimate"]

    def beside_model(measured: str, estimated: str) -> str:
        return f"{figures[measured]:,.0f} (cost model: {estimate[estimated]:,.0f})"

    rows = {
        "real multipliers": beside_model("multipliers", "multipliers"),
        "memory bits": beside_model("memory_bits", "memory_bits"),
    }
    if figures["target"] == "asic":
        rows["flip-flops"] = beside_model("ff", "registers")
        rows["cell area"] = f"{figures['area']:,.0f} {figures['area_unit']}, without memories"
        rows["gate equivalents"] = f"{beside_model('total_ge', 'area')}, with memories"
    else:
        rows["DSP blocks"] = f"{figures['dsp']:,}"
        rows["LUTs"] = f"{figures['lut']:,}"
        rows["flip-flops"] = f"{figures['ff']:,}"
        rows["18-kbit block RAMs"] = f"{figures['block_ram']:,}"
        rows["LUT RAMs"] = f"{figures['lut_ram']:,}"
        rows["left in logic"] = (
            f"{figures['multipliers_in_logic']:,} multipliers, "
            f"{figures['memory_bits_in_logic']:,} memory bits"
        )
    if "fmax_mhz" in figures:
        where = f"on the {figures['device']}" if "device" in figures else "without wires"
        rows["Fmax"] = f"{figures['fmax_mhz']:.1f} MHz {where}"
    if "power_mw" in figures:
        parts = ", ".join(f"{part} {mw:.4g}" for part, mw in figures["power_parts_mw"].items())
        total = f"{figures['power_mw']:.4g} mW at {figures['clock_mhz']:.1f} MHz"
        rows["power"] = f"{total}, on {figures['signal']}"
        rows["  of which"] = parts
        rows["  left out"] = "wires, the clock tree, glitches and memories"
    if reference := figures.get("reference"):
        rows["in OpenSTA"] = f"{reference['fmax_mhz']:.1f} MHz"
        if "switching_mw" in reference:
            rows["in OpenSTA"] += f", switching {reference['switching_mw']:.4g} mW"
    rows["tools"] = ", ".join(f"{name} {version}" for name, version in figures["tools"].items())
    rows["log"] = str(figures["logs"][-1])
    lines = [f"{figures['block']} for {figures['target']}{' (cached)' * figures['cached']}"]
    lines += [f"  {label:<20}{value}" for label, value in rows.items()]
    if "critical_path" in figures:
        lines.append("critical path")
        lines += [f"  {hop['ns']:7.3f} ns  {hop['at']}" for hop in figures["critical_path"]]
    return "\n".join(lines)
