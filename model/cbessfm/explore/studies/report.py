"""Writes the studies' report: a page of tables and pictures, and every point as CSV."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cbessfm.design import InputError
from cbessfm.explore.drawing import default_settings
from cbessfm.explore.plot_style import png
from cbessfm.explore.studies import published
from cbessfm.explore.studies.captures import Link
from cbessfm.explore.studies.measuring import Result, Results
from cbessfm.explore.studies.plan import LONGER, MAIN, SINGLE, STUDIES
from cbessfm.explore.studies.plots import draw_coefficients, draw_study
from cbessfm.explore.studies.settings import Setting, edc
from cbessfm.golden import complexity
from cbessfm.support.files import whole_folder

_INTRODUCTION = """\
# The paper's studies, remade

`make studies` writes this folder; [results.csv](results.csv) holds every point.
[docs/training.md](../../docs/training.md#the-studies) says how they are measured.

Every SNR is at its own best launch power, on captures that training never saw. Intervals are 95%.
All points of one link share their symbols and noise, so a gain is known better than an SNR. The
bars in the pictures are those of the gain over dispersion compensation, except against link
length. "CB-ESSFM" has two subbands and the best splitting ratio; "ESSFM" has one band and 0.5.
"""


def all_settings() -> Iterator[Setting]:
    yield from published.settings()
    for study in STUDIES:
        yield from study.settings()


def write_report(results: Results, folder: Path) -> None:
    with whole_folder(folder) as scratch, default_settings():
        for study in STUDIES:
            (scratch / f"{study.name}.png").write_bytes(png(draw_study(study, results)))
        drawn = draw_coefficients(*(results[setting] for setting in published.COEFFICIENTS[5]))
        (scratch / "coefficients.png").write_bytes(png(drawn))
        (scratch / "README.md").write_text("\n".join(_page(results)), encoding="utf-8")
        with (scratch / "results.csv").open("w", encoding="utf-8", newline="") as file:
            rows = [_row(setting, results) for setting in results]
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


def _page(results: Results) -> Iterator[str]:
    yield _INTRODUCTION
    yield _table(
        ("Link", "Test symbols", "at launch powers, dBm", "Training symbols", "at, dBm"),
        map(_link_row, (MAIN, *LONGER, SINGLE)),
    )
    yield "## Beside the paper\n\n15 x 80 km. The paper's 1, 0.4 and 0.3 dB are rounded.\n"
    yield _table(("Gain, dB", "Ours", "Paper", "Difference"), _gain_rows(results))
    yield _table(("Best splitting ratio", "Ours", "Paper", "Difference"), _ratio_rows(results))
    yield (
        "## Beside the published SNRs\n\nFrom Dario Cellini's repository cellinidario/l_essfm, "
        "commit 871b3335; all of them have one band.\nThe gains are over dispersion compensation. "
        "All figures are in dB.\n"
    )
    snr_columns = ("SNR", "Published", "Difference", "Gain", "Published", "Difference")
    for link in published.SNRS:
        yield _table((_name(link), "Steps", "dBm", *snr_columns), _snr_rows(link, results))
    yield "## Analytic against trained coefficients\n\nTwo subbands, ratio 0.5; in dB.\n"
    yield _table(("Steps", "Analytic", "Trained", "Gain"), _coefficient_rows(results))
    yield "![Analytic and trained coefficients](coefficients.png)\n"
    for study in STUDIES:
        yield f"## {study.title}\n\n![{study.title}]({study.name}.png)\n"


def _table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (heads, ["---"] * len(heads), *rows)
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _name(link: Link) -> str:
    return f"{link.spans} x {link.design({}).link.fibres[0].length_km:g} km"


def _link_row(link: Link) -> Sequence[object]:
    tests = f"{len(link.test_seeds)} x {link.symbols}"
    powers = ", ".join(f"{power:g}" for power in link.powers_dbm)
    return _name(link), tests, powers, link.fitted_symbols, link.training_power_dbm


def _within(value: float, margin: float) -> str:
    return f"{value:.3f} ± {margin:.3f}"


def _gain_rows(results: Results) -> Iterator[Sequence[object]]:
    for label, better, worse, theirs in published.GAINS:
        gain, margin = results[better].gain_over(results[worse])
        yield label, _within(gain, margin), f"{theirs:g}", f"{gain - theirs:+.3f}"


def _ratio_rows(results: Results) -> Iterator[Sequence[object]]:
    for setting, theirs in published.RATIOS:
        ours = results[setting].design.dbp.splitting_ratio
        yield f"{setting.steps} steps", f"{ours:.3f}", theirs, f"{ours - theirs:+.3f}"


def _snr_rows(link: Link, results: Results) -> Iterator[Sequence[object]]:
    _, baseline, their_baseline = published.SNRS[link][0]
    for label, setting, theirs in published.SNRS[link]:
        result = results[setting]
        gain, margin = result.gain_over(results[baseline])
        their_gain = theirs - their_baseline
        gains = _within(gain, margin), f"{their_gain:.3f}", f"{gain - their_gain:+.3f}"
        yield (
            label,
            setting.steps or "",
            f"{result.power_dbm:.1f}",
            _within(result.snr_db, result.margin_db),
            f"{theirs:.3f}",
            f"{result.snr_db - theirs:+.3f}",
            *(("",) * 3 if setting == baseline else gains),
        )


def _coefficient_rows(results: Results) -> Iterator[Sequence[object]]:
    for steps, pair in published.COEFFICIENTS.items():
        before, after = (results[setting] for setting in pair)
        yield (
            steps,
            f"{before.snr_db:.3f}",
            f"{after.snr_db:.3f}",
            _within(*after.gain_over(before)),
        )


def _row(setting: Setting, results: Results) -> dict[str, object]:
    result = results[setting]
    dbp = result.design.dbp
    gain, margin = result.gain_over(results[edc(setting.link)])
    has_ratio = setting.steps and setting.coefficients != "per-step"
    return {
        "link": _name(setting.link),
        "method": dbp.method,
        "steps": dbp.steps,
        "subbands": dbp.subbands,
        "samples_per_symbol": dbp.samples_per_symbol,
        "splitting_ratio": dbp.splitting_ratio if has_ratio else "",
        "coefficients": setting.coefficients,
        "bits": setting.bits or "",
        "real_multiplications": _multiplications(result),
        "power_dbm": f"{result.power_dbm:.2f}",
        "snr_db": f"{result.snr_db:.4f}",
        "snr_margin_db": f"{result.margin_db:.4f}",
        "gain_db": f"{gain:.4f}",
        "gain_margin_db": f"{margin:.4f}",
    }


def _multiplications(result: Result) -> str:
    try:
        return f"{complexity(result.design).real_multiplications:.1f}"
    except InputError:  # the paper has no formula for it
        return ""
