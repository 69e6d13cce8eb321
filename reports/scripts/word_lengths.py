"""Measures what the word lengths cost on the reference captures, and what the search saves.

Usage: word_lengths.py CAPTURES REPORTS
"""

import sys
import time
from pathlib import Path
from typing import Any

from cbessfm import Design, FixedModel, GoldenModel, run
from cbessfm.explore.executor import Executor
from cbessfm.explore.plot_style import png
from cbessfm.explore.search import Candidate, SearchResult, search
from cbessfm.explore.search.plot import search_figure
from cbessfm.hardware import estimate_cost
from cbessfm.hardware.synth.synthesis import synthesise
from cbessfm.link import RawCapture, measure, open_capture, read_capture, simulate
from cbessfm.support.files import write_text
from reporting import describe_machine

BUDGET_DB = 0.05
WIDE = {"bits.all": 22, "bits.headroom": 8}
SMALL = {"dbp.steps": 1, "link.spans": 1, "dbp.block": 64, "dbp.overlap": 24}


def penalty_db(design: Design, path: Path) -> float:
    design, capture = open_capture(design, path)
    assert capture.tx is not None
    golden, fixed = (model(design)(capture.rx) for model in (GoldenModel, FixedModel))
    return measure(design, golden, capture.tx).snr_db - measure(design, fixed, capture.tx).snr_db


def penalty_table(
    label: str, rows: dict[str, dict[str, Any]], key: str, widths: range, path: Path
) -> list[str]:
    lines = [f"| {label} | {' | '.join(map(str, widths))} |", "|---" * (len(widths) + 1) + "|"]
    for name, values in rows.items():
        designs = (Design.load("paper", values | {key: width}) for width in widths)
        lines.append(f"| {name} | {' | '.join(f'{penalty_db(d, path):.3f}' for d in designs)} |")
    return [*lines, ""]


def searched(design: Design, capture: RawCapture) -> tuple[SearchResult, Candidate, Candidate]:
    with Executor(reuse=False) as executor:
        result = search(design, capture, BUDGET_DB, executor)
    if result.best is None or result.uniform is None:
        raise SystemExit(f"nothing met the budget: {result.limit}")
    return result, result.best, result.uniform


def search_rows(train: Path, test: Path, reports: Path) -> list[str]:
    rows = []
    for lanes in (1, 128):
        start = time.perf_counter()
        design = Design.load("paper", {"hardware.lanes": lanes})
        result, best, uniform = searched(design, read_capture(design, train))
        seconds, name = time.perf_counter() - start, f"searched-{lanes}-lanes"
        write_text(reports / f"{name}.toml", best.design.to_toml())
        (reports / f"{name}.png").write_bytes(png(search_figure(result)))
        bits = best.design.bits
        rows.append(
            f"| {lanes} | {best.penalty_db:.3f} | {penalty_db(best.design, test):.3f} "
            f"| {best.cost / uniform.cost:.3f} of {uniform.design.bits.data} bits "
            f"| {best.cost / estimate_cost(design).area:.3f} "
            f"| {bits.data} + {list(bits.stage_extra)} | {seconds:.0f} s "
            f"| [design]({name}.toml), [plot]({name}.png) |"
        )
    return rows


def synthesis_line() -> str:
    design = Design.load("small", SMALL)
    _, best, uniform = searched(design, simulate(design, 32768, 1))
    lean, plain = (synthesise(found.design, "asic")["total_ge"] for found in (best, uniform))
    return (
        "On one span with one step and 64-point blocks, the cost model puts the searched design "
        f"at {best.cost / uniform.cost:.2f} of `bits.all = {uniform.design.bits.data}`. "
        f"`synth --target asic` gives {lean:,.0f} against {plain:,.0f} gate equivalents: "
        f"{lean / plain:.2f}."
    )


def main(captures: Path, reports: Path) -> None:
    train, test = captures / "paper-train.npz", captures / "paper-test.npz"
    run("paper", test, plot=reports / "noise-budget.png")
    data = {
        "the preset's other words": {},
        "2 more bits from level 4": {"bits.stage_extra": [0, 0, 0, 0, 2]},
    }
    gvd = {"each rounded alone": WIDE | {"bits.cancel_gvd_error": False}, "cancelling": WIDE}
    twiddles = {"nearest": WIDE | {"bits.cancel_twiddle_error": False}, "cancelling": WIDE}
    lines = [
        "# Word lengths of the paper design",
        "",
        f"Made by `make report-search` on {describe_machine()}.",
        "Penalties are in dB on `paper-test.npz`, to about 0.004 dB.",
        "",
        *penalty_table("`bits.data`", data, "bits.data", range(10, 15), test),
        f"With every word at 22 bits and a headroom of 8: "
        f"{abs(penalty_db(Design.load('paper', WIDE), test)):.5f} dB.",
        "The next two tables start there.",
        "",
        *penalty_table("`bits.gvd`", gvd, "bits.gvd", range(5, 11), test),
        *penalty_table("`bits.twiddle`", twiddles, "bits.twiddle", range(7, 13), test),
        "![The preset's noise budget](noise-budget.png)",
        "",
        f"## Search with a budget of {BUDGET_DB} dB on `paper-train.npz`",
        "",
        "| Lanes | Penalty there | On `paper-test.npz` | Cost over the narrowest `bits.all` "
        "| Cost over the preset | Data bits by level | Time | |",
        "|---" * 8 + "|",
        *search_rows(train, test, reports),
        "",
        synthesis_line(),
    ]
    write_text(reports / "word-lengths.md", "\n".join(lines) + "\n")
    print("\n".join(lines))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
