"""The first stage of calibration: finds the symbols, the cabling and Y's delay in a recording."""

import math
from typing import Any

import numpy as np

from cbessfm.calibration import cabling
from cbessfm.calibration.front_end_fit import plain_estimates, shows_iq_faults
from cbessfm.captures.raw import RawCapture
from cbessfm.design import Design, InputError
from cbessfm.design.keys import AUTO, NONE
from cbessfm.receiver import copies, measuring
from cbessfm.receiver.acquisition import Lock, acquire
from cbessfm.receiver.correlation import REACH_SYMBOLS, SEARCHED_SYMBOLS, Match
from cbessfm.signals import front_end
from cbessfm.signals.arrays import Samples, to_rails

# A smaller delay between X and Y could be PMD, and is left to the equaliser.
_MIN_XY_SKEW_SYMBOLS = 0.5


def locked(design: Design, raw: RawCapture) -> tuple[Design, Match]:
    """Gives the design with the adaptive receiver and a rough front end, and the symbols' place."""
    assert raw.tx is not None
    rolloff, stated = design.signal.rolloff, design.capture.samples_per_symbol
    # Reopen the receiver's alignment, as values from an earlier fit would mislead it.
    open_keys = ("delay_symbols", "clock_ppm", "frequency_offset_ghz")
    unaligned = design.capture.without_alignment()
    if design.capture.y_delay_symbols == NONE:
        del unaligned["capture.y_delay_symbols"]  # only the user states this
    design = design.with_values(
        unaligned | {"receiver": {"kind": "adaptive", **dict.fromkeys(open_keys, AUTO)}}
    )
    # If the capture is exactly as long as the symbols, the ratio of their counts is the rate.
    counted = raw.rx.shape[1] / raw.tx.shape[1]
    is_known = raw.stated_rate and not design.capture.ignore_file_rate
    is_possible = counted != stated and 1 + rolloff <= counted <= 64
    for rate in [stated, counted] if is_possible and not is_known else [stated]:
        stored = raw.rx[:, : math.ceil(SEARCHED_SYMBOLS * rate)]
        trial = design.with_values({"capture.samples_per_symbol": rate})
        if found := _locked_at_rate(trial, stored, raw.tx):
            return found
    raise InputError(
        f"the sent symbols are not in the capture's first {SEARCHED_SYMBOLS} symbols "
        f"at capture.samples_per_symbol = {stated:.10g}, with up to twice the dispersion described "
        "and a frequency offset of up to 10% of the symbol rate. "
        "Check that rate, signal.baud_gbd and that the two belong together"
    )


def _locked_at_rate(design: Design, stored: Samples, given: Samples) -> tuple[Design, Match] | None:
    rate, rolloff = design.capture.samples_per_symbol, design.signal.rolloff

    def lock_on(trial: Design, tx: Samples, phase: float) -> tuple[Samples, Lock | None]:
        rx = front_end.corrected(trial, stored)
        return rx, acquire(rx, rate, rolloff, tx, phase)

    stored_rails = to_rails(stored)
    stored_rails -= stored_rails.mean(axis=1, keepdims=True)
    # However the rails were cabled, half the signal or more still matches in one convention.
    tx, phase = given, measuring.dispersion_phase(design)
    are_both_sent = bool(given[1].any())
    if copies.is_one_pattern(given):
        x_alone = np.stack([given[0], np.zeros_like(given[0])])
        rough = design.with_values(plain_estimates(stored, cabling.AS_STORED, x_alone))
        _, lock = lock_on(rough, x_alone, phase)
        if lock is None:
            return None
        rails = lock.stretch(stored_rails, rate, rolloff)
        pattern = given[0].conj() if lock.conjugate_symbols else given[0]
        y_delay = design.capture.y_delay_symbols
        if y_delay == AUTO:
            y_delay = _y_delay(rails, pattern, lock.first)
        if y_delay == AUTO and rails.any(axis=1).all():
            # With a dead polarisation, both copies are left in the other one.
            are_both_sent = are_both_sent or copies.comes_twice(rails, pattern, lock.first)
        design = design.with_values({"capture.y_delay_symbols": y_delay})
        tx, phase = copies.with_delayed_y(given, y_delay), lock.phase
    rough = design.with_values(plain_estimates(stored, cabling.AS_STORED, tx))
    rx, lock = lock_on(rough, tx, phase)
    if lock is None:
        return None

    order, skews = _cabling(design, lock, lock.stretch(to_rails(rx), rate, rolloff))
    rails = lock.stretch(stored_rails, rate, rolloff)
    cabling.require_live_rails(rails, lock, order, are_both_sent or bool(tx[1].any()))
    design = design.with_values(plain_estimates(stored, order, tx) | skews)
    rx, lock = lock_on(design, tx, lock.phase)
    if lock is None:
        return None
    values = {
        "capture.conjugate_symbols": lock.conjugate_symbols,
        "capture.frequency_offset_ghz": lock.cycles_per_symbol * design.signal.baud_gbd,
    }
    return design.with_values(values), lock.match(rx, rate, rolloff)


def _y_delay(rails: Samples, pattern: Samples, first: int) -> int | str:
    """Finds how much later Y sends the pattern than X, or gives "auto" if it comes only once."""
    found = copies.two_copies(rails, pattern, first)
    if found is None:
        return AUTO
    # Nothing else tells the two apart, so X is the copy that the first two rails hold more of.
    y, x = sorted(found, key=lambda copy: copy.powers[:2].sum() / copy.powers.sum())
    return round(y.delay_symbols - x.delay_symbols) or AUTO


def _cabling(design: Design, lock: Lock, rails: Samples) -> tuple[tuple[int, ...], dict[str, Any]]:
    """Finds the order of the stored rails, and the `[capture]` keys for their skews."""
    if not shows_iq_faults(lock.sent):
        return cabling.AS_STORED, {}
    order, delays = cabling.order_and_delays(rails, lock)
    if lock.conjugate_symbols and order != cabling.AS_STORED:
        # Swapping I and Q in both polarisations conjugates the signal, and is the likelier cause.
        order = (order[1], order[0], order[3], order[2])
    symbol_ps = 1e3 / design.signal.baud_gbd
    xi, xq, yi, yq = (delays[rail - 1] for rail in order)
    skews: dict[str, Any] = {"capture.iq_skew_ps": [(xq - xi) * symbol_ps, (yq - yi) * symbol_ps]}
    # A nearby copy of the symbols in the other polarisation looks just like a skew.
    has_near_copy = copies.nearest_copies(lock.sent, REACH_SYMBOLS)[1] is not None
    if abs(yi - xi) > _MIN_XY_SKEW_SYMBOLS and not has_near_copy:
        skews["capture.xy_skew_ps"] = round((yi - xi) * symbol_ps, 2)
    return order, skews
