"""Times the bit-true model against NumPy, and its FFT against APyTypes and fxpmath.

Usage: fixed_speed.py REPORT, with tests/ on PYTHONPATH for the fxpmath version.
"""

import sys
import time
import tracemalloc
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import apytypes as apy
import numpy as np
from numpy.typing import NDArray

import fxp_reference
from cbessfm import Design, FixedModel, GoldenModel
from cbessfm.fixed import Format, Probe
from cbessfm.fixed.plan import FftPlan
from cbessfm.golden import step_filters
from cbessfm.link import open_capture
from cbessfm.support.files import write_text
from reporting import describe_machine

Samples = NDArray[np.complex128]
SAMPLES = 73728
REPEATS = 100  # of our FFT in a round, since one is too short to time


def numpy_chain(design: Design) -> Callable[[Samples], Samples]:
    """The same chain in plain complex128: tables made beforehand, real FFTs for the intensity."""
    dbp, filters = design.dbp, step_filters(design)
    points = dbp.block // dbp.subbands
    gvd = filters.gvd.reshape(-1, dbp.subbands, points)
    mimo = np.array(filters.mimo[..., : points // 2 + 1]) / dbp.subbands**2

    def run(rx: Samples) -> Samples:
        length = rx.shape[1]
        padded = np.pad(rx, [(0, 0), (dbp.lead, dbp.block)])
        out = np.empty((2, length + dbp.hop), complex)
        for start in range(0, length, dbp.hop):
            bands = np.fft.fft(padded[:, start : start + dbp.block]).reshape(2, -1, points)
            for step in range(dbp.steps):
                u = np.fft.ifft(bands * gvd[step])
                intensity = np.fft.rfft((u.real**2 + u.imag**2).sum(axis=0))
                phase = np.fft.irfft((mimo[step] * intensity).sum(axis=1))
                bands = np.fft.fft(u * np.exp(1j * phase))
            frame = np.fft.ifft((bands * gvd[-1]).reshape(2, -1))
            out[:, start : start + dbp.hop] = frame[:, dbp.lead : dbp.lead + dbp.hop]
        return out[:, :length]

    return run


def apy_array(codes: NDArray[np.int64], fmt: Format) -> Any:
    values = (codes[0] + 1j * codes[1]) * fmt.lsb
    return apy.APyCFixedArray.from_complex(values, bits=fmt.width, frac_bits=fmt.frac)


def apytypes_fft(plan: FftPlan) -> Callable[[Any], Any]:
    """The forward transform on whole arrays, with its factors made beforehand."""
    wide = Format(plan.twiddle.width + 1, plan.twiddle.frac)
    factors = [apy_array(codes, wide) for codes in fxp_reference.factor_codes(plan)]
    modes = {"quantization": apy.QuantizationMode.TIES_EVEN, "overflow": apy.OverflowMode.SAT}

    def run(x: Any) -> Any:
        for stage in plan.stages:
            # Halves are contiguous after the transpose, which APyTypes slices fastest.
            a, b = x.reshape((-1, 2, stage.span)).transpose((1, 0, 2))
            both = apy.APyCFixedArray.zeros((2, *a.shape), bits=x.bits + 1, frac_bits=x.frac_bits)
            both[0], both[1] = a + b, a - b
            exact = both.transpose((1, 0, 2)).reshape((plan.length,)) * factors[stage.level]
            x = exact.cast(bits=stage.cast.out.width, frac_bits=stage.cast.out.frac, **modes)
        return x

    return run


def fastest_s(sides: dict[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    """The sides take turns, so that they meet the same machine."""
    times = dict.fromkeys(sides, np.inf)
    for _ in range(rounds):
        for name, side in sides.items():
            start = time.perf_counter()
            side()
            times[name] = min(times[name], time.perf_counter() - start)
    return times


def working_mib(model: FixedModel, rx: Samples) -> float:
    tracemalloc.start()
    out = model(rx)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - out.nbytes) / 2**20


def chain_rows(design: Design, rx: Samples) -> list[str]:
    one, two, plain = FixedModel(design, 1), FixedModel(design, 2), numpy_chain(design)
    long = np.tile(rx, 10)
    if not np.allclose(plain(rx), GoldenModel(design)(rx), atol=1e-9):
        raise SystemExit("the NumPy chain is not the golden model")
    if not np.array_equal(one(long), two(long)):
        raise SystemExit("the result depends on the thread count")
    t = fastest_s({"numpy": lambda: plain(rx), "one": lambda: one(rx), "two": lambda: two(rx)}, 30)
    long_t = fastest_s({"one": lambda: one(long), "two": lambda: two(long)}, 4)
    blocks = [-(-x.shape[1] // design.dbp.hop) for x in (long, rx)]
    timed = [
        ("NumPy complex128, one core", t["numpy"], ""),
        ("bit-true, one core", t["one"], f"{t['one'] / t['numpy']:.2f} of NumPy's time"),
        ("bit-true, two cores", t["two"], f"{t['one'] / t['two']:.2f} times one core's speed"),
        (
            "ten times the capture, one core",
            long_t["one"],
            f"{long_t['one'] / t['one']:.1f} times as long: {blocks[0]} blocks for {blocks[1]}",
        ),
        (
            "ten times the capture, two cores",
            long_t["two"],
            f"{long_t['one'] / long_t['two']:.2f} times one core's speed",
        ),
    ]
    return [
        *(f"| {name} | {1e3 * seconds:.1f} ms | {ratio} |" for name, seconds, ratio in timed),
        f"| working memory beyond input and output | {working_mib(one, rx):.1f} MiB "
        f"| {working_mib(one, long):.1f} MiB at ten times the capture |",
    ]


def fft_rows(design: Design, rx: Samples) -> list[str]:
    model = FixedModel(design, 1)
    block, probe = model.blocks["fft"], Probe()
    plan: FftPlan = block.plan
    codes = model.quantise(rx[:, : plan.length])[:2]
    words, factors = codes.astype(np.int32), fxp_reference.factor_codes(plan)
    peer, x = apytypes_fft(plan), apy_array(codes, plan.input)
    rails = [fxp_reference.fxp(rail, plan.input) for rail in codes]
    sides: dict[str, Callable[[], Any]] = {
        "ours": lambda: deque((block.run(probe, words) for _ in range(REPEATS)), 1).pop(),
        "APyTypes": lambda: peer(x),
        "fxpmath": lambda: fxp_reference.fft(rails, plan, factors),
    }
    ours, theirs = sides["ours"](), sides["APyTypes"]().to_numpy() / plan.output.lsb
    for other in ([theirs.real, theirs.imag], fxp_reference.codes_of(sides["fxpmath"]())):
        if not np.array_equal(ours, other):
            raise SystemExit("the transforms differ")
    t = fastest_s(sides, 3)
    ours_s = t.pop("ours") / REPEATS
    return [f"| 16384-point FFT, bit-true | {1e3 * ours_s:.3f} ms | |"] + [
        f"| the same bits in {name} | {1e3 * s:.1f} ms | {s / ours_s:,.0f} times as long |"
        for name, s in t.items()
    ]


def main(report: Path) -> None:
    design, capture = open_capture(Design.load("paper"), None)
    rx = np.tile(capture.rx, SAMPLES // capture.rx.shape[1]).astype(np.complex128)
    lines = [
        "# Speed of the bit-true model",
        "",
        f"Made by `make report-speed` on {describe_machine()}.",
        f"The `paper` design on {rx.shape[1]:,} samples, from complex input to complex output.",
        "The sides take turns in one run; each time is the fastest of its rounds.",
        "",
        "| | Measured | Ratio |",
        "|---|---|---|",
        *chain_rows(design, rx),
        *fft_rows(design, rx),
    ]
    write_text(report, "\n".join(lines) + "\n")
    print("\n".join(lines))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
