"""A noise budget as a table, for the terminal and for reports."""

import itertools
from collections.abc import Sequence

from cbessfm.explore.noise.budget import NoiseBudget

_HEADINGS = ("quantiser", "steps", "key", "format", "peak/full", "full/rms", "saturations", "dB")
_TEXT_COLUMNS = 4


def budget_table(budget: NoiseBudget) -> list[Sequence[str]]:
    """Returns the headings, then a row of cells for each quantiser."""
    rows = (
        (
            row.place,
            _ranges(row.steps),
            f"bits.{row.word}",
            row.format or "",
            "" if row.peak is None else f"{row.peak:.2f}",
            "" if row.headroom is None else f"{row.headroom:.1f}",
            str(row.saturations or ""),
            f"{row.penalty_db:.5f}",
        )
        for row in budget.rows
    )
    return [_HEADINGS, *rows]


def budget_text(budget: NoiseBudget) -> str:
    table = budget_table(budget)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    layout = "  ".join(
        f"{{:{'<' if index < _TEXT_COLUMNS else '>'}{width}}}" for index, width in enumerate(widths)
    )
    return "\n".join(layout.format(*cells) for cells in table)


def _ranges(steps: Sequence[int]) -> str:
    """Formats 0, 1, 2 and 5 as "0-2,5"."""
    runs = itertools.groupby(enumerate(steps), lambda pair: pair[1] - pair[0])
    spans = ([step for _, step in run] for _, run in runs)
    return ",".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
