"""The transforms at every size and lane count, and a step at 128 lanes: rtl_lanes.py REPORT"""

import sys

from cbessfm import Design, FixedModel
from cbessfm.hardware.regress.results import Results
from cbessfm.hardware.rtl.harness import harness_ports
from cbessfm.hardware.simulation.rig import sample_bytes
from reporting import Stopwatch, describe_machine, finish_simulated, table
from rtl_common import figures, run_benches, verdict

SIZES = [1 << bits for bits in range(3, 11)]
LANES = [1 << bits for bits in range(6)]
TRANSFORM_TESTS = ["back_to_back", "stalls_and_idles"]
WIDE_LANES = 128
WIDE = {"dbp.block": 512, "dbp.overlap": 77, "dbp.steps": 1, "hardware.lanes": WIDE_LANES}


def rate(results: Results, block: str, lanes: int) -> str:
    if not results.ok:
        return "FAIL"
    timed = figures(results, block, "back_to_back")
    return f"{lanes * timed['beats'] / timed['output_cycles']:g} ({timed['latency']})"


def transform(size: int, lanes: int) -> str:
    values = {"dbp.block": size, "dbp.overlap": 0, "dbp.steps": 0, "dbp.subbands": 1}
    design = Design.load("small", values | {"hardware.lanes": min(lanes, size)})
    results = run_benches(design, only=["fft", "ifft"], tests=TRANSFORM_TESTS, lanes=lanes)
    print(f"{size} points, {lanes} lanes: {verdict(results)}", file=sys.stderr, flush=True)
    return rate(results, "fft", lanes)


def widest(block: str) -> list[object]:
    watch = Stopwatch()
    design = Design.load("small", WIDE)
    results = run_benches(design, only=[block])
    rails = harness_ports(FixedModel(design), block).output_rails
    measured = rate(results, block, WIDE_LANES) if block != "deframer" else "drops the overlap"
    bus_bits = 8 * WIDE_LANES * sample_bytes(rails)
    return [block, bus_bits, verdict(results), measured, f"{watch.cpu_s:.0f}"]


def main(report: str) -> None:
    wide = [widest(block) for block in ("step0", "framer", "deframer")]
    print(*wide, sep="\n", file=sys.stderr, flush=True)
    watch = Stopwatch()
    grid = [[size, *(transform(size, lanes) for lanes in LANES)] for size in SIZES]
    finish_simulated(
        report,
        [
            "# The RTL at many lanes",
            f"Made by `make report-rtl-lanes`, in cocotb, on {describe_machine()}.\n"
            "The top at 1 to 8 lanes is in [the timing report](rtl-timing.md).",
            "## Transforms",
            "`fft` and `ifft` with all directed patterns back to back, and again with stalls and "
            "idles. A cell\nholds the measured samples a clock (and the latency in cycles) of "
            "`fft` if both equal the model in\nevery bit, and else FAIL. With more lanes than "
            f"points, a beat holds several frames. {watch.cpu_s:.0f} CPU seconds.",
            table(("points", *(f"{n} lane{'s' * (n > 1)}" for n in LANES)), grid),
            f"## A step and the framing at {WIDE_LANES} lanes",
            f"{WIDE['dbp.block']} points, {WIDE['dbp.overlap']} of them overlap, and 2 subbands.",
            table(
                ("block", "tdata, bits", "scenarios", "samples a clock (latency)", "CPU seconds"),
                wide,
            ),
        ],
        ok=not any("FAIL" in str(cell) for row in grid + wide for cell in row),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
