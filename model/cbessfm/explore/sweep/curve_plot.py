"""Draws a sweep's curves."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cbessfm.explore.plot_style import GREY, literal, new_figure, penalty_scale, series_style, tidy
from cbessfm.explore.sweep import answers
from cbessfm.explore.sweep.answers import BUDGETS_DB, Curve
from cbessfm.explore.sweep.axes import Axis, value_text
from cbessfm.explore.sweep.panels import Panel, panels_of, plotted, title
from cbessfm.explore.sweep.points import Row, Sweep

_PANELS_ACROSS = 3
_MARKED_POINTS = 40
_LABELS = {"snr": "SNR (dB)", "gain": "gain over dispersion compensation (dB)"}


def main_figure(sweep: Sweep, rows: Sequence[Row]) -> Figure:
    """Draw the penalty, below the SNR if the keys change more than word lengths."""
    quantities = ["snr"] if answers.varies_golden(sweep) else []
    if sweep.bit_true:
        quantities.append("penalty")
    return curves_figure(sweep, rows, quantities)


def curves_figure(sweep: Sweep, rows: Sequence[Row], quantities: Sequence[str]) -> Figure:
    panels = panels_of(sweep, rows)
    across = min(len(panels), _PANELS_ACROSS)
    down = math.ceil(len(panels) / across) * len(quantities)
    figure = new_figure(3.5 + 5 * across, 5 if down == 1 else 0.6 + 3 * down)
    grid = figure.add_gridspec(down, across)
    for number, panel in enumerate(panels):
        row, column = divmod(number, across)
        for line, quantity in enumerate(quantities):
            axes = figure.add_subplot(grid[row * len(quantities) + line, column])
            _draw(axes, panel, quantity, sweep, with_legend=line == 0)
    figure.suptitle(title(sweep), fontsize=11)
    return figure


def _draw(axes: Axes, panel: Panel, quantity: str, sweep: Sweep, *, with_legend: bool) -> None:
    tidy(axes)
    shading = _shading(panel.shades) if panel.shades else None
    for index, (label, curve) in enumerate(panel.curves.items()):
        # A key keeps its style in the cost plot.
        style = series_style(sweep.axes.index(curve.axis) if sweep.each else index)
        if sweep.each and curve.axis.key == "bits.all":
            # It gets rings, because the curve of the word that needs most bits lies on top of it.
            style |= {"marker": "o", "markersize": 10, "fillstyle": "none"}
        if shading and panel.shades:
            shade = _position(panel.shades, curve.others[panel.shades.key])
            style = {"color": shading.to_rgba(np.array(shade)), "marker": "."}
        _draw_curve(axes, curve, quantity, literal(label), style, sweep.bit_true)
    rows = [row for curve in panel.curves.values() for row in curve.rows]
    if quantity == "penalty":
        penalties = [p for row in rows if math.isfinite(p := plotted(row, "penalty_db"))]
        penalty_scale(axes, penalties, BUDGETS_DB)
    else:
        axes.set_ylabel(_LABELS[quantity])
        axes.ticklabel_format(axis="y", useOffset=False)
    if quantity == "gain":
        _frame_the_gain(axes, rows)
    _label_x(axes, panel)
    handles = [] if shading else axes.get_legend_handles_labels()[0]
    if shading and panel.shades:
        bar = axes.figure.colorbar(shading, ax=axes, label=panel.legend_title)
        if not panel.shades.is_numeric:
            bar.set_ticks(range(len(panel.curves)), labels=[*map(literal, panel.curves)])
    references = [] if quantity == "penalty" else _reference_handles(quantity, sweep.bit_true)
    if with_legend and (handles or references):
        outside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
        axes.legend(
            handles=handles + references,
            title=panel.legend_title if handles else None,
            alignment="left",
            frameon=False,
            fontsize=9,
            **(outside if handles else {}),
        )


def _draw_curve(
    axes: Axes, curve: Curve, quantity: str, label: str, style: dict[str, Any], bit_true: bool
) -> None:
    def column(name: str) -> np.ndarray:
        return np.array([plotted(row, name) for row in curve.rows])

    x = [_position(curve.axis, curve.value(row)) for row in curve.rows]
    y, margin = column(f"{quantity}_db"), column(f"{quantity}_margin_db")
    colour = style["color"]
    if len(x) > _MARKED_POINTS:
        style = style | {"marker": ""}
        axes.fill_between(x, y - margin, y + margin, color=colour, alpha=0.15, linewidth=0)
    else:
        axes.vlines(x, y - margin, y + margin, color=colour, linewidth=1, alpha=0.7)
    line = "-" if curve.axis.is_numeric else "none"
    style = {"markersize": 4.5} | style
    axes.plot(x, y, linestyle=line, linewidth=1.4, label=label or None, **style)
    edc, golden = column("edc_snr_db"), column("golden_snr_db")
    lone: dict[str, Any] = {"marker": "_", "markersize": 12} if len(x) == 1 else {}
    if quantity != "penalty" and bit_true:
        shown = golden - edc if quantity == "gain" else golden
        axes.plot(x, shown, linestyle="--", linewidth=0.9, color=colour, **lone)
    if quantity == "snr":
        axes.plot(x, edc, linestyle=":", linewidth=1.2, color=GREY, **lone)


def _frame_the_gain(axes: Axes, rows: Sequence[Row]) -> None:
    """Cut off losses far larger than the gain, which would flatten the part that matters."""
    axes.axhline(0, color=GREY, linestyle=":", linewidth=1.2)
    gains = [gain for row in rows if math.isfinite(gain := plotted(row, "gain_db"))]
    if gains and 0 < max(gains) < -min(gains):
        golden = np.nanmax(
            [plotted(row, "golden_snr_db") - plotted(row, "edc_snr_db") for row in rows]
        )
        axes.set_ylim(-0.5 * max(gains), 1.15 * max(golden, *gains))


def _reference_handles(quantity: str, bit_true: bool) -> list[Any]:
    golden = Line2D([], [], linestyle="--", linewidth=0.9, color=GREY, label="golden")
    edc = Line2D([], [], linestyle=":", color=GREY, label="dispersion\ncompensation")
    return [golden, edc] if bit_true else [edc]


def _label_x(axes: Axes, panel: Panel) -> None:
    axis = panel.axis
    axes.set_xlabel(panel.label)
    every = sorted({_position(c.axis, v) for c in panel.curves.values() for v in c.axis.values})
    if not axis.is_numeric:
        names = [literal(value_text(value)) for value in axis.values]
        axes.set_xticks(every, names, rotation=30 if len(every) > 5 else 0)
        axes.set_xlim(-0.5, len(every) - 0.5)
        return
    # Points that failed keep their place on the axis.
    axes.update_datalim([(every[0], 0), (every[-1], 0)], updatey=False)
    axes.autoscale(axis="x")
    gaps = np.diff(every)  # values that grow by factors get a logarithmic axis
    if len(every) > 3 and every[0] > 0 and every[-1] >= 8 * every[0] and gaps[-1] >= 4 * gaps[0]:
        axes.set_xscale("log")
        axes.minorticks_off()
        shown = every[:: math.ceil(len(every) / 12)]
        axes.set_xticks(shown, map(value_text, shown))
    elif all(type(value) is int for value in every):
        axes.xaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))


def _position(axis: Axis, value: Any) -> float:
    return value if axis.is_numeric else axis.values.index(value)


def _shading(axis: Axis) -> ScalarMappable:
    positions = [_position(axis, value) for value in axis.values]
    return ScalarMappable(Normalize(min(positions), max(positions)), colormaps["viridis"])
