"""A step of `line-rate` at 128 lanes, over a whole capture: rtl_line_rate.py CAPTURE REPORT"""

import sys
import tempfile
from pathlib import Path

from cbessfm import Design, FixedModel, link
from cbessfm.hardware.vectors.writing import write_vectors
from reporting import Stopwatch, describe_machine, finish_simulated, table
from rtl_common import figures, run_benches, verdict

BLOCK = "step1"


def main(capture_path: str, report: str) -> None:
    design, capture = link.open_capture(Design.load("line-rate"), Path(capture_path))
    model, watch = FixedModel(design), Stopwatch()
    codes = model.quantise(capture.rx)
    with tempfile.TemporaryDirectory() as folder:
        frames = -(-codes.shape[1] // design.dbp.hop)
        write_vectors(model, Path(folder), codes, frames=frames, only=[BLOCK])
        results = run_benches(design, vectors=Path(folder), only=[BLOCK])
    rows = [("scenarios: at full rate, with stalls, and the checksums", verdict(results))]
    if results.ok:
        timed = figures(results, BLOCK, "stored_vectors")
        rows += [
            ("samples, equal to the model's in every bit", codes.shape[1]),
            ("latency in cycles", timed["latency"]),
            ("samples a clock", f"{codes.shape[1] / timed['output_cycles']:.1f}"),
        ]
    finish_simulated(
        report,
        [
            "# One step at line rate",
            f"Made by `make report-rtl-line-rate` on {describe_machine()}, in "
            f"{watch.cpu_s:.0f} CPU seconds.\n"
            f"`{BLOCK}` of the preset `line-rate`, at {design.hardware.lanes} lanes with "
            f"the {design.hardware.pipeline} pipeline, in cocotb over all of "
            f"`{Path(capture_path).name}`.",
            table(("", "measured"), rows),
        ],
        ok=results.ok,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
