"""Warns when a design would do clearly better with other subbands, or with placed steps."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

from cbessfm import link
from cbessfm.design import Design, InputError, Notice
from cbessfm.design.derived import suited_subbands
from cbessfm.design.keys import AUTO
from cbessfm.explore.confidence import block_powers, gain_margin_db
from cbessfm.explore.executor.jobs import collected_notices
from cbessfm.golden import GoldenModel
from cbessfm.link import Capture, Measurement
from cbessfm.receiver.measuring import dropped_symbols
from cbessfm.signals.arrays import Samples

_TRIED_SYMBOLS = 4096
_CLEAR_GAIN_DB = 0.25


def warn_of_better_settings(
    design: Design, capture: Capture, golden: Samples, *, quick: bool
) -> None:
    """Try other settings on the start of the capture, and compare with `golden`.

    Sweeps pass `quick`, which tries only the settings that are likeliest to be better.
    """
    if capture.tx is None or not design.dbp.active_steps or design.coefficients.in_use:
        return
    _warn_of_subbands(design, capture, golden, quick)
    _warn_of_equal_steps(design, capture, golden, quick)


def _warn_of_subbands(design: Design, capture: Capture, golden: Samples, quick: bool) -> None:
    dbp = design.dbp
    if dbp.method != "cb-essfm" or design.stated.get("dbp.subbands", AUTO) != AUTO:
        return
    suited = min(suited_subbands(design.link, design.signal, dbp.steps), dbp.form.most_subbands)
    if quick and dbp.subbands <= suited:
        return
    counts = {1, suited} - {dbp.subbands}
    if found := _clearly_better(design, capture, golden, "dbp.subbands", counts):
        count, gain_db = found
        way_out = ', or "auto"' if count == suited else ""
        warnings.warn(
            f"another dbp.subbands is better: {count} gives about {gain_db:.1f} dB more than "
            f"{dbp.subbands} on this capture. Set dbp.subbands = {count}{way_out}",
            Notice,
            stacklevel=3,
        )


def _warn_of_equal_steps(design: Design, capture: Capture, golden: Samples, quick: bool) -> None:
    dbp, fibres = design.dbp, design.link.fibres
    if dbp.placement != "equal" or dbp.method == "ideal":
        return
    fit_the_spans = len(fibres) % len(dbp.active_steps) == 0
    if len(set(fibres)) == 1 and (quick or fit_the_spans):
        return
    if found := _clearly_better(design, capture, golden, "dbp.placement", ["spans"]):
        warnings.warn(
            f'equal steps do not suit these spans: dbp.placement = "spans" gives about '
            f"{found[1]:.1f} dB more on this capture, with the same {len(dbp.active_steps)} steps",
            Notice,
            stacklevel=3,
        )


def _clearly_better(
    design: Design, capture: Capture, golden: Samples, key: str, values: Iterable[Any]
) -> tuple[Any, float] | None:
    """Return the best of a key's `values` and its gain in dB, or None without a clear gain."""
    assert capture.tx is not None
    symbols = _TRIED_SYMBOLS + 2 * dropped_symbols(design)
    samples, tx = math.ceil(symbols * design.dbp.samples_per_symbol), capture.tx[:, :symbols]
    tried: dict[Any, Measurement] = {}
    for value in values:
        try:
            with collected_notices():
                other = design.with_values({key: value})
        except InputError:
            continue  # the design cannot take it, as when its block is too short
        tried[value] = link.measure(design, GoldenModel(other)(capture.rx[:, :samples]), tx)
    if not tried:
        return None
    own = link.measure(design, golden[:, :samples], tx)
    value, best = max(tried.items(), key=lambda item: item[1].snr_db)
    gain_db = best.snr_db - own.snr_db
    margin_db = gain_margin_db(block_powers(best.error_power), block_powers(own.error_power))
    return (value, gain_db) if gain_db > max(_CLEAR_GAIN_DB, margin_db) else None
