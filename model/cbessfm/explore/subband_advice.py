"""Warns when a design that did not choose `dbp.subbands` would do clearly better with another."""

import math
import warnings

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

_KEY = "dbp.subbands"
_TRIED_SYMBOLS = 4096
_CLEAR_GAIN_DB = 0.25


def warn_of_subbands(design: Design, capture: Capture, golden: Samples, *, quick: bool) -> None:
    """Try other numbers of subbands on the start of the capture, and compare with `golden`.

    Sweeps pass `quick`, which tries only a design that has more subbands than suit its link.
    """
    dbp = design.dbp
    can_change = dbp.method == "cb-essfm" and dbp.steps > 0 and not design.coefficients.in_use
    was_chosen = design.stated.get(_KEY, AUTO) != AUTO
    if capture.tx is None or was_chosen or not can_change:
        return
    suited = min(suited_subbands(design.link, design.signal, dbp.steps), dbp.form.most_subbands)
    counts = {1, suited} - {dbp.subbands}
    if not counts or (quick and dbp.subbands <= suited):
        return
    symbols = _TRIED_SYMBOLS + 2 * dropped_symbols(design)
    samples, tx = math.ceil(symbols * dbp.samples_per_symbol), capture.tx[:, :symbols]
    own = link.measure(design, golden[:, :samples], tx)
    tried: dict[int, Measurement] = {}
    for count in counts:
        try:
            with collected_notices():
                other = design.with_values({_KEY: count})
        except InputError:
            continue  # the block is too short for so many
        tried[count] = link.measure(design, GoldenModel(other)(capture.rx[:, :samples]), tx)
    if not tried:
        return
    count, best = max(tried.items(), key=lambda item: item[1].snr_db)
    gain_db = best.snr_db - own.snr_db
    margin_db = gain_margin_db(block_powers(best.error_power), block_powers(own.error_power))
    if gain_db > max(_CLEAR_GAIN_DB, margin_db):
        way_out = ', or "auto"' if count == suited else ""
        warnings.warn(
            f"another dbp.subbands is better: {count} gives about {gain_db:.1f} dB more than "
            f"{dbp.subbands} on this capture. Set dbp.subbands = {count}{way_out}",
            Notice,
            stacklevel=2,
        )
