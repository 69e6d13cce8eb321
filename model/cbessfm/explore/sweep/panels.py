"""Decides which curves a sweep's plots show, and what they are called."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cbessfm.design.bits import WORD_KEYS
from cbessfm.explore.plot_style import COLOURS, counted
from cbessfm.explore.sweep import answers
from cbessfm.explore.sweep.answers import BUDGETS_DB, Curve
from cbessfm.explore.sweep.axes import Axis, value_text
from cbessfm.explore.sweep.points import Row, Sweep


@dataclass(frozen=True)
class Panel:
    """Curves that share an x axis."""

    label: str
    curves: dict[str, Curve]  # by legend entry
    legend_title: str = ""
    shades: Axis | None = None  # an axis with too many values for a legend

    @property
    def axis(self) -> Axis:
        return next(iter(self.curves.values())).axis


def panels_of(sweep: Sweep, rows: Sequence[Row]) -> list[Panel]:
    if sweep.each:
        curves = {axis.key: answers.curves_along(axis, rows)[0] for axis in sweep.axes}
        words = {key: curve for key, curve in curves.items() if curve.axis.is_word_length}
        together = words if len(words) > 1 else {}
        panels = [Panel(key, {"": curve}) for key, curve in curves.items() if key not in together]
        return [_words_panel(together), *panels] if together else panels
    first, *others = [axis for axis in sweep.axes if len(axis.values) > 1] or sweep.axes[:1]
    found = answers.curves_along(first, rows)
    if len(found) <= len(COLOURS):
        named = {", ".join(value_text(c.others[a.key]) for a in others): c for c in found}
        return [Panel(first.key, named, ", ".join(axis.key for axis in others))]
    # There are too many curves. Draw one for each value of the second key, from its best points.
    second = others[0]
    groups: dict[Any, dict[Any, list[Row]]] = {}
    for row in rows:
        group = groups.setdefault(row.setting[second.key], {})
        group.setdefault(row.setting[first.key], []).append(row)
    in_order = sorted(first.values) if first.is_numeric else first.values
    named = {}
    for value, group in groups.items():
        chosen = [answers.best(group[first_value]) for first_value in in_order]
        named[value_text(value)] = Curve(first, {second.key: value}, chosen)
    label = first.key
    if others[1:]:
        label += f"\neach point is the best over {', '.join(axis.key for axis in others[1:])}"
    return [Panel(label, named, second.key, second if len(named) > len(COLOURS) else None)]


def system_text(sweep: Sweep) -> str:
    """Describe the link and the algorithm in brief, leaving out what varies."""
    design, varied = sweep.design, [axis.key for axis in sweep.axes]
    signal, dbp = design.signal, design.dbp
    parts = {  # by the starts of the keys that change them
        ("link.span",): f"{design.link.length_km:g} km",
        ("signal.channels", "signal.baud"): f"{signal.channels} x {signal.baud_gbd:g} GBd",
        ("signal.qam",): f"{signal.qam}QAM",
        ("signal.power",): f"{signal.power_dbm:g} dBm",
        ("dbp.steps", "dbp.method"): counted(dbp.steps, "step"),
        ("dbp.subbands", "dbp.method"): counted(dbp.subbands, "subband"),
    }
    return ", ".join(t for keys, t in parts.items() if not any(k.startswith(keys) for k in varied))


def plotted(row: Row, name: str) -> float:
    """Return a row's figure, or NaN, which leaves a gap in a curve, if there is none."""
    value = getattr(row.score, name)
    return value if value is not None and math.isfinite(value) else math.nan


def title(sweep: Sweep) -> str:
    model = "Bit-true model" if sweep.bit_true else "Golden model"
    scope = ""
    if sweep.each and len(sweep.axes) > 1:
        widths = {getattr(sweep.design.bits, name) for name in WORD_KEYS}
        scope = ", one key at a time"
        if len(widths) == 1 and any(axis.is_word_length for axis in sweep.axes):
            scope += f" with the other words at {widths.pop()} bits"
    same = "; same capture at every point" if sweep.assumed_keys else ""
    return f"{model}{scope}{same}\n{system_text(sweep)}; bars are 95% intervals"


def _words_panel(curves: dict[str, Curve]) -> Panel:
    """Put all the words' curves in one panel, the widest first, with answers in the legend."""
    found = {key: answers.narrowest(curve, BUDGETS_DB[0]) for key, curve in curves.items()}
    named = {}
    for key in sorted(found, key=lambda key: -(found[key].bits or math.inf)):
        bits = f"{found[key].bits} or fewer" if found[key].is_range_end else found[key].bits
        named[f"{key}: {bits or 'none tried'}"] = curves[key]
    return Panel("word length (bits)", named, f"narrowest inside {BUDGETS_DB[0]:g} dB")
