"""Fits a design's nominal figures to a capture and its symbols."""

import dataclasses
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from cbessfm.calibration.front_end_fit import fit_front_end, plain_estimates
from cbessfm.design import Design, InputError, Notice
from cbessfm.design.keys import AUTO
from cbessfm.design.receiver import Receiver
from cbessfm.golden.model import GoldenModel
from cbessfm.link import RawCapture, compensate_dispersion, measure, prepare
from cbessfm.receiver import acquisition, correlation, measuring
from cbessfm.receiver.preparation import (
    polarisation_matrix,
    prepare_undiagnosed,
    with_recorded_rate,
)
from cbessfm.signals import front_end
from cbessfm.signals.arrays import Samples
from cbessfm.support.progress import progress_bar

_FITTED_SYMBOLS = 1 << 16
_POWER_RANGE_DB, _POWER_STEP_DB = 12.0, 3.0
# Less than these is within the scatter of the fit, and would only cost a resampling or a product.
_MIN_DELAY_SYMBOLS, _MIN_ROTATION_DEG, _MIN_GAIN_DB = 0.002, 0.1, 0.002
# Dispersion that spreads a pulse over fewer symbols does not tell the sign convention.
_TELLING_SPREAD_SYMBOLS = 4
_FAR_DISPERSION = 0.1  # more than fibres of one type differ by
_MIN_XY_SKEW_SYMBOLS = 0.5
_TELLING_DB = 0.01
# Of two polarisations' worth of symbols, no filter recovers more than one from a single path.
_ONE_POLARISATION = 1.1
_MIN_TURNS = 0.05  # of the carrier, over the symbols fitted
# A quick adaptive receiver also follows nonlinear phase noise, so only more than the first gain
# shows a need for it. A slow one cannot, so the second is enough there.
_QUICK_GAIN_DB, _SLOW_GAIN_DB = 0.8, 0.25
# Its memory outlasts the phase noise from the channel itself, or that from its neighbours.
_SLOW_SYMBOLS, _SLOW_WDM_SYMBOLS = 256, 4096


@dataclass(frozen=True)
class Calibration:
    """A fitted design, and what it measures on the capture."""

    design: Design
    snr_db: float  # of the golden model
    edc_snr_db: float
    receiver: Receiver = Receiver()  # with the settings that the capture gave it


def calibrate(design: Design, raw: RawCapture) -> Calibration:
    """Fit `[capture]`, the dispersion and the nonlinear strength, and choose the receiver."""
    if raw.tx is None:
        raise InputError("calibrate needs the sent symbols; `tx=` names a file that holds them")
    design = with_recorded_rate(_without_training(design), raw)
    raw = dataclasses.replace(raw, simulated_with={})
    with warnings.catch_warnings(), progress_bar(4, "calibrate", "stage") as bar:
        warnings.simplefilter("ignore", Notice)  # of trial designs; the final one repeats its own
        fitted, match = _acquire(design, raw)
        bar.update()
        starts = [_with_match(start, match) for start in _conventions(fitted, match.phase)]
        fits = [_fit(_realigned(start, raw), raw, _POWER_RANGE_DB) for start in starts]
        is_guess = len(fits) > 1 and abs(fits[0][1] - fits[1][1]) < _TELLING_DB
        if is_guess:
            fitted, _ = fits[design.capture.convention == "conjugate"]
        else:
            fitted, _ = max(fits, key=lambda pair: pair[1])
        bar.update()
        fitted, _ = _fit(fitted, raw)
        bar.update()
        # Two free lasers never hold an offset steady enough for the ideal receiver.
        if not (design.receiver.is_adaptive or fitted.capture.frequency_offset_ghz):
            fitted = _ideal_if_enough(fitted, raw)
        bar.update()
    if is_guess and design.capture.convention == AUTO:
        message = "the sign convention cannot be found, as neither fits better: taking the paper's"
        warnings.warn(message, Notice, stacklevel=2)
    _warn_of_far_fit(design, fitted)
    settled, capture = prepare(fitted.with_values({}), raw)
    assert capture.tx is not None
    outputs = GoldenModel(settled)(capture.rx), compensate_dispersion(settled, capture.rx)
    snr_db, edc_snr_db = (measure(settled, out, capture.tx).snr_db for out in outputs)
    return Calibration(fitted, snr_db, edc_snr_db, settled.receiver)


def _ideal_if_enough(adaptive: Design, raw: RawCapture) -> Design:
    """The design fitted for the ideal receiver, unless that loses too much on the whole capture."""

    def snrs_db(design: Design, *changes: dict[str, Any]) -> list[float]:
        design, capture = prepare_undiagnosed(design, raw)
        assert capture.tx is not None
        out = GoldenModel(design)(capture.rx)
        return [measure(design.with_values(c), out, capture.tx).snr_db for c in ({}, *changes)]

    memory = _SLOW_SYMBOLS if adaptive.signal.channels == 1 else _SLOW_WDM_SYMBOLS
    slow = {"receiver.phase_symbols": memory, "receiver.equaliser_symbols": 8192}
    quick_db, slow_db = snrs_db(adaptive, slow)
    try:
        ideal = _realigned(adaptive.with_values({"receiver.kind": "ideal"}), raw)
        if snrs_db(ideal)[0] < quick_db - 4 * _QUICK_GAIN_DB:
            return adaptive
        ideal, _ = _fit(ideal, raw)
    except InputError:  # with no steady carrier, the fit may stray anywhere
        return adaptive
    is_enough = snrs_db(ideal)[0] > max(quick_db - _QUICK_GAIN_DB, slow_db - _SLOW_GAIN_DB)
    return ideal if is_enough else adaptive


def _warn_of_far_fit(design: Design, fitted: Design) -> None:
    if abs(fitted.signal.power_dbm - design.signal.power_dbm) > _POWER_RANGE_DB - _POWER_STEP_DB:
        warnings.warn(
            f"the nonlinearity fits {fitted.signal.power_dbm:g} dBm, far from the "
            f"{design.signal.power_dbm:g} described: check [link], or it may be too weak to see",
            Notice,
            stacklevel=3,
        )
    old, new = (np.asarray(d.link.dispersion_ps_nm_km) for d in (design, fitted))
    shift = float(np.mean(new - old))
    if abs(shift) > _FAR_DISPERSION * max(np.abs(old).mean(), 1):
        warnings.warn(
            f"the dispersion fits {shift:+.2f} ps/nm/km from the one described, so the "
            "nonlinearity may be misplaced too: check link.spans, link.span_km and signal.baud_gbd",
            Notice,
            stacklevel=3,
        )


def _without_training(design: Design) -> Design:
    if not design.coefficients.in_use:
        return design
    warnings.warn(
        "the trained coefficients hold for the old dispersion, so the calibrated design "
        "has them switched off: train it again",
        Notice,
        stacklevel=3,
    )
    return design.with_values({"coefficients.use": False})


def _acquire(design: Design, raw: RawCapture) -> tuple[Design, correlation.Match]:
    """The design with the adaptive receiver and a rough front end, and where the symbols lie."""
    assert raw.tx is not None
    rolloff, stated = design.signal.rolloff, design.capture.samples_per_symbol
    # What lined the receiver up with an earlier fit would mislead it now.
    open_keys = ("delay_symbols", "clock_ppm", "frequency_offset_ghz")
    design = design.with_values(
        design.capture.without_alignment()
        | {"receiver": {"kind": "adaptive", **dict.fromkeys(open_keys, AUTO)}}
    )
    # Where the samples span just the symbols, their counts tell the rate.
    counted = raw.rx.shape[1] / raw.tx.shape[1]
    is_known = raw.stated_rate and not design.capture.ignore_file_rate
    is_possible = counted != stated and 1 + rolloff <= counted <= 64
    for rate in [stated, counted] if is_possible and not is_known else [stated]:
        if found := _acquire_at(design.with_values({"capture.samples_per_symbol": rate}), raw):
            return found
    raise InputError(
        f"the sent symbols are not in the capture's first {correlation.SEARCHED_SYMBOLS} symbols "
        f"at capture.samples_per_symbol = {stated:.10g}, with up to twice the dispersion described "
        "and a frequency offset of up to 10% of the symbol rate. "
        "Check that rate, signal.baud_gbd and that the two belong together"
    )


def _acquire_at(design: Design, raw: RawCapture) -> tuple[Design, correlation.Match] | None:
    assert raw.tx is not None
    rate, rolloff, tx = design.capture.samples_per_symbol, design.signal.rolloff, raw.tx
    stored = raw.rx[:, : math.ceil(correlation.SEARCHED_SYMBOLS * rate)]

    def cabled(order: tuple[int, ...], skews_ps: list[float]) -> tuple[Design, Samples]:
        skews = {"capture.iq_skew_ps": skews_ps[:2], "capture.xy_skew_ps": round(skews_ps[2], 2)}
        trial = design.with_values(plain_estimates(stored, order, tx) | skews)
        return trial, front_end.corrected(trial, stored)

    # However the rails were cabled, half the signal or more still matches in one convention.
    _, rx = cabled(acquisition.AS_STORED, [0, 0, 0])
    lock = acquisition.acquire(rx, rate, rolloff, tx, measuring.dispersion_phase(design))
    if lock is None:
        return None
    order, delays = acquisition.cabling(rx, rate, rolloff, lock)
    if lock.conjugate_symbols and order != acquisition.AS_STORED:
        # Exchanging I and Q in both conjugates the signal, which is the plainer account.
        order = (order[1], order[0], order[3], order[2])
    xi, xq, yi, yq = (delays[rail - 1] for rail in order)
    # A small delay between X and Y may as well be PMD, which the equaliser takes.
    skews = xq - xi, yq - yi, yi - xi if abs(yi - xi) > _MIN_XY_SKEW_SYMBOLS else 0
    design, rx = cabled(order, [skew * 1e3 / design.signal.baud_gbd for skew in skews])
    design = design.with_values({"capture.dc": plain_estimates(raw.rx, order, tx)["capture.dc"]})
    if (lock := acquisition.acquire(rx, rate, rolloff, tx, lock.phase)) is None:
        return None
    values = {
        "capture.conjugate_symbols": lock.conjugate_symbols,
        "capture.frequency_offset_ghz": lock.cycles_per_symbol * design.signal.baud_gbd,
    }
    return design.with_values(values), lock.match(rx, rate, rolloff)


def _require_both_polarisations(design: Design, rx: Samples, tx: Samples) -> None:
    measured = measure(design, compensate_dispersion(design, rx), tx)
    if not tx.any(axis=1).all():
        return
    sent = (np.abs(measured.sent) ** 2).sum(axis=1)
    errors = (np.abs(measured.symbols - measured.sent) ** 2).sum(axis=1)
    if (sent / (sent + errors)).sum() < _ONE_POLARISATION:
        raise InputError(
            "only one polarisation matches the sent symbols, or noise buries both. The other may "
            "have a dead rail, a delay of its own, or other symbols"
        )


def _conventions(design: Design, phase: float) -> list[Design]:
    """The design in each convention that may fit, with the dispersion that `phase` means there."""
    designs = [design.with_values({"capture.convention": c}) for c in ("paper", "conjugate")]
    nominal = measuring.dispersion_phase(designs[0])
    if min(abs(phase), abs(nominal)) > math.pi * _TELLING_SPREAD_SYMBOLS:
        designs = designs[1:] if phase * nominal < 0 else designs[:1]
    return [_with_more_dispersion(d, phase - measuring.dispersion_phase(d)) for d in designs]


def _with_more_dispersion(design: Design, phase: float) -> Design:
    """Spread over the whole link, which also suits one whose fibres cancel each other."""
    unit = dataclasses.replace(design, link=dataclasses.replace(design.link, dispersion_ps_nm_km=1))
    more, old = phase / measuring.dispersion_phase(unit), design.link.dispersion_ps_nm_km
    new = [round(d + more, 5) for d in old] if isinstance(old, tuple) else round(old + more, 5)
    return design.with_values({"link.dispersion_ps_nm_km": new})


def _with_match(design: Design, match: correlation.Match) -> Design:
    """The design with the match's delay and polarisation on top of its own."""
    delay = round(design.capture.delay_symbols + match.delay_symbols, 4)
    if abs(delay - round(delay)) < _MIN_DELAY_SYMBOLS:
        delay = round(delay)
    undoing = match.undoing @ polarisation_matrix(design.capture)
    return design.with_values({"capture.delay_symbols": delay, **_polarisation_values(undoing)})


def _polarisation_values(unitary: Samples) -> dict[str, Any]:
    # The first row settles it, as the SNR removes each polarisation's own phase.
    is_swapped = bool(abs(unitary[0, 1]) > abs(unitary[0, 0]))
    main, cross = unitary[0, ::-1] if is_swapped else unitary[0]
    angle_deg = math.degrees(math.atan2(abs(cross), abs(main)))
    is_turned = angle_deg >= _MIN_ROTATION_DEG
    return {
        "capture.swap_polarisations": is_swapped,
        "capture.rotation_deg": round(angle_deg, 2) if is_turned else 0,
        "capture.rotation_phase_deg": round(np.angle(cross / main, deg=True), 2)
        if is_turned
        else 0,
    }


def _fit(
    design: Design, raw: RawCapture, range_db: float = _POWER_STEP_DB / 3
) -> tuple[Design, float]:
    """Fit the front end and the power, then the linear figures, which they had biased.

    Also gives the SNR.
    """
    settled, rx, tx = _piece(design, raw)
    _require_both_polarisations(settled, rx, tx)
    design = design.with_values(fit_front_end(settled, raw.rx, tx))
    best, snr_db = _best_power(*_piece(design, raw), range_db)
    return _realigned(design.with_values({"signal.power_dbm": best.signal.power_dbm}), raw), snr_db


def _realigned(design: Design, raw: RawCapture) -> Design:
    """With the offset, delay, dispersion and polarisation that the golden model's output shows."""
    settled, rx, tx = _piece(design, raw)
    span = measuring.measured_span(design, tx.shape[1], tx.shape[1])
    if design.receiver.is_adaptive:
        offset_ghz = design.capture.frequency_offset_ghz + settled.receiver.frequency_offset_ghz
        is_turning = abs(offset_ghz) / design.signal.baud_gbd * len(span) > _MIN_TURNS
        offset_ghz = round(offset_ghz, 7) if is_turning else 0
        if offset_ghz != design.capture.frequency_offset_ghz:
            design = design.with_values({"capture.frequency_offset_ghz": offset_ghz})
            settled, rx, tx = _piece(design, raw)
        span = span[: correlation.COHERENT_SYMBOLS]
    rate, rolloff = design.dbp.samples_per_symbol, design.signal.rolloff
    match = correlation.residual(GoldenModel(design)(rx), rate, rolloff, tx, span)
    if design.receiver.is_adaptive:  # whose own delay allows for the clock and for PMD
        match = dataclasses.replace(match, delay_symbols=settled.receiver.delay_symbols)
    return _with_match(_with_more_dispersion(design, match.phase), match)


def _piece(design: Design, raw: RawCapture) -> tuple[Design, Samples, Samples]:
    """The design with its receiver settled, and as much of the capture as a fit takes."""
    design, capture = prepare_undiagnosed(design, raw)
    if capture.tx is None:
        raise InputError(
            "too little of the capture overlaps the sent symbols: on this link "
            f"{measuring.dropped_symbols(design)} symbols at each end lack history"
        )
    symbols = min(capture.tx.shape[1], _FITTED_SYMBOLS + 2 * measuring.dropped_symbols(design))
    samples = math.ceil(symbols * design.dbp.samples_per_symbol)
    return design, capture.rx[:, :samples], capture.tx[:, :symbols]


def _best_power(design: Design, rx: Samples, tx: Samples, range_db: float) -> tuple[Design, float]:
    """Only the product of power and gamma shows in a capture; the power takes the correction."""

    def shifted(shift_db: float) -> Design:
        power_dbm = round(min(max(design.signal.power_dbm + shift_db, -40), 30), 2)
        return design.with_values({"signal.power_dbm": power_dbm})

    def loss_db(shift_db: float) -> float:
        trial = shifted(shift_db)
        return -measure(trial, GoldenModel(trial)(rx), tx).snr_db

    # The SNR has one peak in the power, so walk uphill to bracket it.
    step_db = min(_POWER_STEP_DB, range_db)
    losses = {shift: loss_db(shift) for shift in (0.0, -step_db, step_db)}
    while (best := min(losses, key=losses.__getitem__)) in (min(losses), max(losses)):
        if abs(best) >= range_db:
            break
        further = best + math.copysign(step_db, best)
        losses[further] = loss_db(further)
    bounds = (best - step_db, best + step_db)
    found = optimize.minimize_scalar(loss_db, bounds=bounds, options={"xatol": range_db / 30})
    if found.fun > losses[0.0] - _MIN_GAIN_DB:
        return design, -losses[0.0]
    return shifted(found.x), -found.fun
