"""Draws the studies' pictures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullLocator

from cbessfm.explore.plot_style import COLOURS, MARKERS, new_figure, tidy
from cbessfm.explore.studies.measuring import Result, Results
from cbessfm.explore.studies.plan import Axis, Curve, Study
from cbessfm.explore.studies.settings import Setting, edc
from cbessfm.golden import complexity
from cbessfm.golden.recipe import recipe_of

_LABELS: dict[Axis, str] = {
    "subbands": "subbands",
    "ratio": "splitting ratio",
    "steps": "steps",
    "multiplications": "real multiplications per 2D symbol",
    "bit products": "multiplications per 2D symbol x (word length)$^2$",
    "spans": "spans of 80 km",
}


def draw_study(study: Study, results: Results) -> Figure:
    figure = new_figure(5.2 + 3.8 * len(study.axes), 4.8)
    figure.suptitle(study.title)
    panels = figure.subplots(1, len(study.axes), sharey=True, squeeze=False)[0]
    for axes, axis in zip(panels, study.axes, strict=True):
        places = {x for curve in study.curves for x in _draw_curve(axes, axis, curve, results)}
        for level in study.levels:
            snr_db = results[level.settings[0]].snr_db
            axes.axhline(snr_db, label=level.label, linewidth=1, **_line(level))
        _label(axes, axis, places)
    panels[0].set_ylabel("SNR at the best launch power (dB)")
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="outside right center", frameon=False, fontsize="small", handlelength=3
    )
    return figure


def draw_coefficients(analytic: Result, trained: Result) -> Figure:
    figure = new_figure(10, 4)
    figure.suptitle(f"Coefficients of {trained.design.dbp.steps} steps and two subbands")
    panels = figure.subplots(1, 2)
    kinds = [(trained, "trained", "-", COLOURS[0]), (analytic, "analytic", "--", COLOURS[1])]
    for result, label, style, colour in kinds:
        for axes, taps in zip(panels, recipe_of(result.design).taps[0], strict=True):
            axes.plot(np.arange(len(taps)) - len(taps) // 2, taps, style, color=colour, label=label)
    for axes, title in zip(panels, ("within a subband", "between the subbands"), strict=True):
        axes.set(title=title, xlabel="delay m (subband samples)")
        tidy(axes)
    panels[0].set_ylabel("c[m] over the step's mean phase")
    panels[0].legend(frameon=False)
    return figure


def _place(axis: Axis, setting: Setting, result: Result) -> float | None:
    if axis in ("multiplications", "bit products"):
        count = complexity(result.design).real_multiplications
        if axis == "multiplications":
            return count
        return None if setting.bits is None else count * setting.bits**2
    places = {"subbands": setting.subbands, "ratio": setting.ratio, "steps": setting.steps}
    return places.get(axis, setting.link.spans)


def _draw_curve(axes: Axes, axis: Axis, curve: Curve, results: Results) -> list[float]:
    rows = []
    for setting in curve.settings:
        result = results[setting]
        place = _place(axis, setting, result)
        if place is not None:
            # Points of one link share their noise, so their bars show the margin of the gain.
            paired_db = result.gain_over(results[edc(setting.link)])[1]
            rows.append((place, result.snr_db, result.margin_db if axis == "spans" else paired_db))
    if not rows:
        return []
    places, snrs_db, margins_db = zip(*rows, strict=True)
    axes.errorbar(
        places,
        snrs_db,
        margins_db,
        label=curve.label,
        marker=MARKERS[curve.colour],
        markersize=4,
        markerfacecolor="white" if curve.is_dashed else None,
        linewidth=1.3,
        elinewidth=0.6,
        capsize=2,
        **_line(curve),
    )
    return list(places)


def _line(curve: Curve) -> dict:
    return {"color": COLOURS[curve.colour], "linestyle": "--" if curve.is_dashed else "-"}


def _label(axes: Axes, axis: Axis, places: set[float]) -> None:
    if axis not in ("ratio", "spans"):
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    if axis in ("subbands", "steps", "spans"):
        axes.xaxis.set_major_locator(FixedLocator(sorted(places)))
    axes.set_xlabel(_LABELS[axis])
    tidy(axes)
