"""Sets the look that all plots share. They are made without pyplot, so no display is needed."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter

# Paul Tol's colours for colour-blind readers. Markers differ too, for print.
COLOURS = (
    "#0077bb",
    "#ee7733",
    "#009988",
    "#cc3311",
    "#aa3377",
    "#33bbee",
    "#999933",
    "#332288",
    "#ee99aa",
    "#777777",
    "#000000",
)
GREY = "#555555"
MARKERS = "osD^vP<X>ph"
_LINEAR_BELOW_DB = 0.01


def new_figure(width_in: float = 8.0, height_in: float = 4.8) -> Figure:
    return Figure(figsize=(width_in, height_in), dpi=130, layout="constrained")


def tidy(axes: Axes) -> None:
    axes.grid(color="#e4e4e4", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def penalty_scale(axes: Axes, penalties_db: Sequence[float], budgets_db: Sequence[float]) -> None:
    """Make the y axis logarithmic, but linear near zero, where a penalty can measure negative."""
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW_DB, linscale=0.35)
    sizes = [digit * 10.0**power for power in range(-2, 3) for digit in (1, 2, 5)]
    axes.yaxis.set_major_locator(FixedLocator([*(-size for size in sizes[::-1]), 0, *sizes]))
    axes.yaxis.set_minor_locator(FixedLocator([]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    lowest_db, highest_db = min(penalties_db, default=0), max([*penalties_db, *budgets_db])
    axes.set_ylim(min(1.2 * lowest_db, 0) - 0.002, max(1.3 * highest_db, 0.15))
    axes.set_ylabel("SNR penalty (dB)")
    for budget_db in budgets_db:  # the ticks already name these lines
        axes.axhline(budget_db, color="k", linestyle=(0, (5, 4)), linewidth=0.8, zorder=1)


def series_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def literal(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics, or hiding it from a legend."""
    escaped = text.replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{escaped}" if text.startswith("_") else escaped


def png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", metadata={"Software": None})
    return file.getvalue()
