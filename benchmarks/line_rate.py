"""The paper's receiver at line rate: its multipliers counted in the RTL, and a plan by step count.

Usage: line_rate.py REPORT.md
"""

import sys
from pathlib import Path

from cbessfm.hardware.cost.blocks import parts_by_block, top
from cbessfm.hardware.cost.units import CONSTANT_PRODUCT, RAM_BIT, ROM_BIT
from cbessfm.hardware.rtl.stages import CONSTANT, TABLED, lay_out

from cbessfm import Design, FixedModel, GoldenModel
from cbessfm.fixed import build_plan
from cbessfm.golden import complexity
from cbessfm.hardware.cost.estimate import cost_by_block, estimate_cost
from cbessfm.hardware.rtl import latency
from cbessfm.hardware.synth.netlist import count_multipliers, read_cells
from cbessfm.hardware.synth.synthesis import block_sources
from cbessfm.hardware.synth.tools import Runner, yosys
from cbessfm.link import compensate_dispersion, measure, open_capture
from cbessfm.support.files import write_text
from reporting import table
from synth_common import announcer

LANES, STEP_COUNTS, MOST_RATIO = 128, (1, 3, 5, 15), 1.3
LANE_COUNTS = (1, 8, 32, 64, 128, 256)

TEMPLATE = """\
# Line rate

Made by `make report-line-rate`, with Yosys {yosys}. The design is the `paper` preset: it takes
{rate:.1f} GS/s, which the overlap of its blocks raises to {inner_rate:.1f} GS/s.

## Real multipliers at {lanes} lanes

Counted in the RTL as Yosys elaborates it, one block at a time.
A multiplier is a product of two signals. Step 0 stands for all {steps} steps.

{blocks}

A clock moves {symbols:.1f} 2D symbols, so that is **{per_symbol:.0f} multipliers per 2D symbol,
{ratio:.2f} times the paper's {paper:.0f}** multiplications; the aim is {most_ratio} times or less.

The two figures differ in both directions, and nearly all of it is in the transforms:

- The paper counts only the products that split radix needs, but a multiplier is there in every
  cycle, also for the factors 1 and -j. Each level has a twiddle at about a third of its points.
  Two adjacent levels share one bank of multipliers, which is then busy about two thirds of the
  time. A step's transform has {tabled} such banks.
- At its {constant} levels with the shortest groups, a lane meets only one twiddle, and the RTL
  forms the product with shifts and adds. The paper counts these as multiplications. By the cost
  model there are {constants:.0f} per 2D symbol; counted as multipliers, they would make it
  {with_constants:.2f} times the paper's figure. The areas below include them.

So the figure falls as lanes are added. From the cost model:

{by_lanes}

## Memory against lanes

In Mbit, from the cost model. The delays that hold frames do not grow with lanes, and the shortest
turn into registers. Two other things grow: the signal waits for the pipeline registers of the phase
path too, `lanes` samples for each, and every lane has its own exponential table.

{memory}

## Plan

| Mark | Meaning |
| --- | --- |
| measured | run at full size: SNR from the bit-true model on the preset's capture |
| counted | the counts above, with step 0 taken once for each step |
| derived | arithmetic; the latency is the RTL's formula, which the benches check at smaller sizes |
| extrapolated | the [cost model](cost-model.md), far beyond the sizes at which it was checked |

{plan}

**The clock is what line rate needs, not what the RTL has been shown to reach.** No standard-cell
timing has been run; the only timed results are [on an FPGA](synthesis-fpga.md). Twice the lanes
need half the clock.

The gain is over dispersion compensation in floating point ({edc:.2f} dB), on the same capture. Its
launch power of {power} dBm is above the best for dispersion compensation alone, so the gain between
each method's best power is smaller.
Coefficients are analytic, word lengths the defaults, tables fixed, and the splitting ratio is
`"auto"`. `cbessfm search` finds cheaper word lengths.
"""


def elaborated_multipliers(model, block):
    sources = block_sources(model, block)
    script = [sources.read_command, "json -o products.json t:$mul"]
    runner = Runner(announcer(block))
    folder = runner.yosys("elaborating", script, sources.files, "products.json")
    products, _ = read_cells(folder / "products.json")
    return count_multipliers(products)


def symbols_per_clock(design):
    dbp = design.dbp
    return 2 * design.hardware.lanes * dbp.hop / dbp.block / dbp.samples_per_symbol


def plan_column(design, capture, edc_db, multipliers):
    model, cost = FixedModel(design), estimate_cost(design)
    clock_hz = 2 * design.signal.baud_hz / symbols_per_clock(design)
    cycles = latency.top(model.plan, design.hardware)
    fixed_db, golden_db = (
        measure(design, each(capture.rx), capture.tx).snr_db
        for each in (model, GoldenModel(design))
    )
    return {
        ("Lanes", "chosen"): design.hardware.lanes,
        ("Clock needed, MHz", "derived"): f"{clock_hz / 1e6:.0f}",
        ("Real multipliers", "counted"): multipliers,
        ("per 2D symbol", "counted"): f"{multipliers / symbols_per_clock(design):.0f}",
        ("by the paper's formula", "derived"): f"{complexity(design).real_multiplications:.0f}",
        ("Memory, Mbit", "extrapolated"): f"{cost.memory_bits / 1e6:.1f}",
        ("Flip-flops, millions", "extrapolated"): f"{cost.registers / 1e6:.1f}",
        ("Area, million gate equivalents", "extrapolated"): f"{cost.area / 1e6:.0f}",
        ("Latency, cycles", "derived"): cycles,
        ("Latency, µs", "derived"): f"{cycles / clock_hz * 1e6:.2f}",
        ("SNR gain, dB", "measured"): f"{fixed_db - edc_db:.2f}",
        ("in floating point, dB", "measured"): f"{golden_db - edc_db:.2f}",
    }


def lanes_table(design):
    rows = []
    for share in (True, False):
        values = ({"hardware.lanes": n, "hardware.share_multipliers": share} for n in LANE_COUNTS)
        designs = map(design.with_values, values)
        counts = (f"{estimate_cost(d).multipliers / symbols_per_clock(d):.0f}" for d in designs)
        rows.append([f"per 2D symbol, `hardware.share_multipliers={str(share).lower()}`", *counts])
    return table(["Lanes", *LANE_COUNTS], rows)


def memory_column(design):
    plan = build_plan(design)
    parts = parts_by_block(plan, design.hardware)

    def bits(kind, *ends):
        return sum(found @ kind for name, found in parts.items() if name.endswith(ends))

    phase_path = bits(RAM_BIT, "mimo")
    return {
        "delays in the transforms and the matrix": bits(RAM_BIT, "fft", "matrix"),
        "the signal's wait for its phase": bits(RAM_BIT, "nlpr") - phase_path,
        "framer and deframer": bits(RAM_BIT, "framer"),
        "twiddle, GVD and MIMO tables": bits(ROM_BIT, "fft", "gvd", "matrix"),
        "exponential tables": bits(ROM_BIT, "exponential"),
        "all": bits(RAM_BIT + ROM_BIT, "top"),
    }


def memory_table(design):
    columns = [memory_column(design.with_values({"hardware.lanes": n})) for n in LANE_COUNTS]
    rows = [[row, *(f"{column[row] / 1e6:.1f}" for column in columns)] for row in columns[0]]
    return table(["Lanes", *LANE_COUNTS], rows)


def main(report):
    design, capture = open_capture(Design.load("paper", {"hardware.lanes": LANES}), None)
    model, estimates, steps = FixedModel(design), cost_by_block(design), design.dbp.steps
    leaves = [name for name, block in model.blocks.items() if not block.parts]
    counted = {
        name: elaborated_multipliers(model, name)
        for name in leaves
        if name.startswith("step0.") or not name.startswith("step")
    }

    def total(steps):
        return sum(n * (steps if name.startswith("step") else 1) for name, n in counted.items())

    rows = [[f"`{name}`", count, estimates[name].multipliers] for name, count in counted.items()]
    rows.append([f"all, with {steps} steps", total(steps), estimates["top"].multipliers])
    edc_db = measure(design, compensate_dispersion(design, capture.rx), capture.tx).snr_db
    columns = [
        plan_column(
            design.with_values({"dbp.steps": count, "dbp.splitting_ratio": "auto"}),
            capture,
            edc_db,
            total(count),
        )
        for count in STEP_COUNTS
    ]
    factors = [stage.factor for stage in lay_out(model.plan.steps[0].fft, LANES, True)]
    per_symbol = total(steps) / symbols_per_clock(design)
    paper = complexity(design).real_multiplications
    constants = top(model.plan, design.hardware) @ CONSTANT_PRODUCT / symbols_per_clock(design)
    text = TEMPLATE.format(
        yosys=yosys().version,
        rate=design.sample_rate_hz / 1e9,
        inner_rate=design.sample_rate_hz / 1e9 * design.dbp.block / design.dbp.hop,
        lanes=LANES,
        steps=steps,
        blocks=table(["Block", "Counted", "Cost model"], rows),
        symbols=symbols_per_clock(design),
        per_symbol=per_symbol,
        ratio=per_symbol / paper,
        paper=paper,
        most_ratio=MOST_RATIO,
        tabled=factors.count(TABLED),
        constant=factors.count(CONSTANT),
        constants=constants,
        with_constants=(per_symbol + constants) / paper,
        by_lanes=lanes_table(design),
        memory=memory_table(design),
        plan=table(
            ["Steps", "Mark", *STEP_COUNTS],
            [[*row, *(column[row] for column in columns)] for row in columns[0]],
        ),
        edc=edc_db,
        power=design.signal.power_dbm,
    )
    write_text(report, text)
    return per_symbol <= MOST_RATIO * paper


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1])) else f"too many multipliers: see {sys.argv[1]}")
