"""A sweep's rows as a table."""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import Any

from cbessfm.design.receiver import receiver_text
from cbessfm.explore.sweep.axes import value_text
from cbessfm.explore.sweep.points import Row, Sweep
from cbessfm.receiver.decoding import BIT_FIELDS

FORMAT_VERSION = 1
DB_COLUMNS = (
    "snr_db",
    "penalty_db",
    "gain_db",
    "snr_margin_db",
    "penalty_margin_db",
    "gain_margin_db",
    "golden_snr_db",
    "edc_snr_db",
)
COST_COLUMNS = ("multipliers", "memory_bits", "registers", "area")


def sweep_csv(sweep: Sweep, rows: Sequence[Row]) -> str:
    """The text of `sweep.csv`. New columns go last, so that the others keep their places."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    keys = [axis.key for axis in sweep.axes] + ["varied"] * sweep.each
    last = ("saturations", *COST_COLUMNS, "error", "warnings", "format_version")
    writer.writerow([*keys, *DB_COLUMNS, *last, *BIT_FIELDS, "receiver", "energy_pj_per_bit"])
    writer.writerows(_cells(sweep, row) for row in rows)
    return file.getvalue()


def _cells(sweep: Sweep, row: Row) -> Iterator[Any]:
    score, values = row.score, row.setting
    if sweep.each and not score.error:
        values = sweep.design_at(row.setting).values() | row.setting
    for axis in sweep.axes:
        value = values.get(axis.key, "")
        yield _as_text(value) if isinstance(value, str) else value_text(value)
    if sweep.each:
        yield from row.setting
    for name in DB_COLUMNS:
        value = getattr(score, name)
        yield "" if value is None else f"{value:z.6f}"
    yield "" if score.penalty_db is None else sum(score.saturations.values())
    for name in COST_COLUMNS:
        yield "" if row.cost is None else round(getattr(row.cost, name))
    yield _as_text(score.error or "")
    yield _as_text(" | ".join(score.notices))
    yield FORMAT_VERSION
    for name in BIT_FIELDS:
        value = getattr(score, name)
        yield "" if value is None else f"{value:.7g}"
    yield receiver_text(score.receiver) if score.receiver else ""
    yield "" if row.cost is None else f"{row.cost.energy_pj_per_bit:.7g}"


def _as_text(text: str) -> str:
    """Keeps a spreadsheet from taking a name or a message for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
