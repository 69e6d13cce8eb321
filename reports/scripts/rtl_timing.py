"""Latency and throughput, as the benches measure them: rtl_timing.py REPORT"""

import sys

from cbessfm import Design, FixedModel
from cbessfm.hardware.rtl.harness import harness_ports
from reporting import finish_simulated, table
from rtl_common import figures, run_benches, verdict

LANES = (1, 2, 4, 8)


def main(report: str) -> None:
    small = Design.load("small")
    model, blocks = FixedModel(small), run_benches(small, tests=["back_to_back"])
    block_rows = []
    for case in blocks.cases:
        if case.block not in ("top", "deframer") and not case.failure:
            beats, cycles = case.figures["beats"], case.figures["output_cycles"]
            rate = harness_ports(model, case.block).lanes * beats / cycles
            block_rows.append((case.block, case.figures["latency"], beats, cycles, f"{rate:.3f}"))

    top_rows, ok = [], blocks.ok
    for lanes in LANES:
        results = run_benches(small.with_values({"hardware.lanes": lanes}), only=["top"])
        ok &= results.ok
        row = [lanes, verdict(results), "", "", "", ""]
        if results.ok:
            short, long = (figures(results, "top", t) for t in ("back_to_back", "full_pipeline"))
            cycles = long["output_cycles"] - short["output_cycles"]
            per_frame = cycles / (long["frames"] - short["frames"])
            rates = (f"{samples / per_frame:.3f}" for samples in (small.dbp.block, small.dbp.hop))
            row[2:] = [short["latency"], f"{per_frame:g}", *rates]
        top_rows.append(row)

    top_header = ("lanes", "scenarios", "latency, cycles", "cycles a frame")
    top_header += ("samples a clock inside", "at the ports")
    finish_simulated(
        report,
        [
            "# Latency and throughput of the RTL",
            f"Made by `make report-rtl-timing`, in cocotb on the `small` design: {small.dbp.block}"
            f" points, {small.dbp.overlap} of them overlap,\nand {small.dbp.steps} steps. Latency "
            "runs from the first beat in to the first beat out. Every run also\ncompares each bit "
            "with the model. [The paper's size](rtl-paper.md) has a report of its own.",
            "## The top",
            "The cycles a frame are the difference between two captures of different lengths. The "
            "ports\ncarry each sample once, and the datapath carries the overlap twice.",
            table(top_header, top_rows),
            "## The blocks, at one lane",
            f"Seven frames back to back; {verdict(blocks)}. The parts of `mimo` carry a packed "
            "word a cycle here,\nand run every second cycle inside it.",
            table(("block", "latency, cycles", "beats out", "in cycles", "a clock"), block_rows),
        ],
        ok,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
