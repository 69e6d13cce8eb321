"""Makes a sweep's outputs: its table, its plots and a report in one self-contained page."""

import base64
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import jinja2

from cbessfm.design import InputError
from cbessfm.design.receiver import receiver_text
from cbessfm.explore.drawing import drawing
from cbessfm.explore.executor import Executor
from cbessfm.explore.noise import NoiseBudget
from cbessfm.explore.noise.table import budget_table
from cbessfm.explore.sweep import answers
from cbessfm.explore.sweep.axes import setting_text, value_text
from cbessfm.explore.sweep.detail import budget_of, point_detail
from cbessfm.explore.sweep.points import NoticeKinds, Row, Sweep
from cbessfm.explore.sweep.table import FORMAT_VERSION, corners_csv, sweep_csv

MAX_TABLE_ROWS = 1000


def sweep_outputs(
    sweep: Sweep, rows: Sequence[Row], executor: Executor, design_name: str
) -> dict[str, bytes]:
    """Return the contents of each output file, by name."""
    featured, reason = answers.featured(sweep, rows)
    detail, detail_error = None, None
    try:
        (detail,) = executor.values(point_detail, [sweep.trial_at(featured, executor)], "report")
    except InputError as error:
        detail_error = str(error)
    budget = budget_of(detail) if detail else None
    plots = _plots(sweep, rows, detail, budget)
    files = {f"{name}.png": plots[name] for name in ("sweep", "cost") if name in plots}
    by_curve = itertools.groupby(answers.narrowest_words(sweep, rows), lambda n: (n.key, n.others))
    page = _template().render(
        sweep=sweep,
        design_name=design_name,
        rows=rows,
        plots=plots,
        budgets_db=answers.BUDGETS_DB,
        narrowest=[list(found) for _, found in by_curve],
        front=answers.front(rows),
        cheapest={budget: answers.cheapest(rows, budget) for budget in answers.BUDGETS_DB},
        varies_golden=answers.varies_golden(sweep),
        best=answers.best(rows),
        featured=featured,
        reason=reason,
        detail_error=detail_error,
        budget_table=budget and budget_table(budget),
        failed=[row for row in rows if row.score.error],
        saturated=[row for row in rows if row.score.saturations],
        notices=list(NoticeKinds().first_of_each(rows)),
        receivers=list(
            dict.fromkeys(receiver_text(r.score.receiver) for r in rows if not r.score.error)
        ),
        max_rows=MAX_TABLE_ROWS,
        format_version=FORMAT_VERSION,
    )
    texts = {"sweep.csv": sweep_csv(sweep, rows), "report.html": page}
    if sweep.corners:
        texts["corners.csv"] = corners_csv(sweep, rows)
    # A file name that is not valid Unicode reaches here as surrogates.
    return {name: text.encode(errors="replace") for name, text in texts.items()} | files


def _plots(
    sweep: Sweep, rows: Sequence[Row], detail: dict[str, Any] | None, budget: NoiseBudget | None
) -> dict[str, bytes]:
    """Draw the report's images, by name. One that fails is left out with a warning."""
    plots = {}
    with drawing("the sweep's plots"):
        from cbessfm.explore.noise.plot import budget_figure
        from cbessfm.explore.plot_style import png
        from cbessfm.explore.sweep.constellation_plot import constellations_figure
        from cbessfm.explore.sweep.cost_plot import cost_figure
        from cbessfm.explore.sweep.curve_plot import curves_figure, main_figure

        makers: dict[str, Callable[[], Any]] = {
            "sweep": lambda: main_figure(sweep, rows),
            "cost": lambda: cost_figure(sweep, rows),
            "gain": lambda: curves_figure(sweep, rows, ["gain"]),
            "constellations": lambda: detail and constellations_figure(detail["constellations"]),
            "budget": lambda: budget and budget_figure(budget),
        }
        for name, make in makers.items():
            with drawing(f"the {name} plot"):
                if figure := make():
                    plots[name] = png(figure)
    return plots


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        db=lambda value: "" if value is None else f"{value:z.3f}",
        ratio=lambda value: "" if value is None else f"{value:.2e}",
        count=lambda value: f"{round(value):,}",
        data_url=lambda image: "data:image/png;base64," + base64.b64encode(image).decode(),
        setting=setting_text,
        value=value_text,
    )
    return environment.get_template("report.html.j2")
