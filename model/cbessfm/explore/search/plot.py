"""Penalty against cost, for the searched designs and for equal word lengths."""

from matplotlib.figure import Figure

from cbessfm.explore.plot_style import COLOURS, GREY, new_figure, penalty_scale, series_style, tidy
from cbessfm.explore.search.decision import SearchResult

_SHOWN_BUDGETS = 40


def search_figure(result: SearchResult) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    uniforms = [c for c in result.uniforms if c.penalty_db <= _SHOWN_BUDGETS * result.budget_db]
    searched = sorted(result.searched, key=lambda candidate: candidate.cost)
    costs_mge = [candidate.cost / 1e6 for candidate in searched]

    axes.plot(costs_mge, [c.penalty_db for c in searched], label="searched", **series_style(0))
    axes.plot(costs_mge, [c.predicted_db for c in searched], ":", color=GREY, label="predicted")
    points = [(candidate.cost / 1e6, candidate.penalty_db) for candidate in uniforms]
    if points:
        axes.plot(*zip(*points, strict=True), label="bits.all", **series_style(1))
    for candidate, point in zip(uniforms, points, strict=True):
        axes.annotate(str(candidate.design.bits.data), point, (5, 5), textcoords="offset points")
    if best := result.best:
        place = best.cost / 1e6, best.penalty_db
        axes.plot(*place, "o", label="chosen", markersize=14, mfc="none", color=COLOURS[3])

    penalties_db = [candidate.penalty_db for candidate in (*searched, *uniforms)]
    penalty_scale(axes, penalties_db, [result.budget_db])
    axes.set_xlabel("Estimated area (millions of gate equivalents)")
    axes.set_title(f"Cheapest word lengths for a budget of {result.budget_db:g} dB", loc="left")
    axes.legend(frameon=False)
    tidy(axes)
    return figure
