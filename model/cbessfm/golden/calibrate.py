"""Fits a design's nominal figures to a capture and its symbols."""

import dataclasses
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from cbessfm.design import Design, InputError, Notice
from cbessfm.golden.model import GoldenModel
from cbessfm.link import RawCapture, compensate_dispersion, correlation, measure, prepare, receiver
from cbessfm.link.preparation import polarisation_matrix, prepare_undiagnosed, with_recorded_rate
from cbessfm.link.signals import Samples
from cbessfm.support.progress import progress_bar

_FITTED_SYMBOLS = 1 << 16
_POWER_RANGE_DB, _POWER_STEP_DB = 12.0, 3.0
# Less than these is within the scatter of the fit, and would only cost a resampling or a product.
_MIN_DELAY_SYMBOLS, _MIN_ROTATION_DEG, _MIN_GAIN_DB = 0.002, 0.1, 0.002
# Dispersion that spreads a pulse over fewer symbols does not tell the sign convention.
_TELLING_SPREAD_SYMBOLS = 4
_FAR_DISPERSION = 0.1  # more than fibres of one type differ by
_WEAKEST_POLARISATION = 0.25  # in amplitude, beside the other


@dataclass(frozen=True)
class Calibration:
    design: Design
    snr_db: float  # of the golden model
    edc_snr_db: float


def calibrate(design: Design, raw: RawCapture) -> Calibration:
    """Find the convention, delay, polarisation, dispersion and nonlinear strength."""
    if raw.tx is None:
        raise InputError("calibrate needs the sent symbols; --tx names a file that holds them")
    design = with_recorded_rate(_without_training(design), raw)
    raw = dataclasses.replace(raw, simulated_with={})
    with warnings.catch_warnings(), progress_bar(3, "calibrate", "stage") as bar:
        warnings.simplefilter("ignore", Notice)  # of trial designs; the final one repeats its own
        design, match = _acquire(design, raw)
        bar.update()
        starts = [_with_match(start, match) for start in _conventions(design, match.phase)]
        fitted, _ = max((_fit(start, raw) for start in starts), key=lambda pair: pair[1])
        bar.update()
        fitted, _ = _fit(fitted, raw, range_db=_POWER_STEP_DB / 3)
        bar.update()
    _warn_of_far_fit(design, fitted)
    fitted, capture = prepare(fitted.with_values({}), raw)
    assert capture.tx is not None
    outputs = GoldenModel(fitted)(capture.rx), compensate_dispersion(fitted, capture.rx)
    return Calibration(fitted, *(measure(fitted, out, capture.tx).snr_db for out in outputs))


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
    assert raw.tx is not None
    rolloff, stated = design.signal.rolloff, design.capture.samples_per_symbol
    # Where the samples span just the symbols, their counts tell the rate.
    counted = raw.rx.shape[1] / raw.tx.shape[1]
    rates = [stated, counted] if counted != stated and 1 + rolloff <= counted <= 64 else [stated]
    for rate in rates:
        match = correlation.acquire(
            raw.rx, rate, rolloff, raw.tx, receiver.dispersion_phase(design)
        )
        if match is not None:
            _require_both_polarisations(match, raw.tx)
            unaligned = {
                "capture.samples_per_symbol": rate,
                "capture.conjugate_symbols": match.conjugate_symbols,
                "capture.delay_symbols": 0,
                "capture.swap_polarisations": False,
                "capture.rotation_deg": 0,
            }
            return design.with_values(unaligned), match
    raise InputError(
        f"the sent symbols are not in the capture's first {correlation.SEARCHED_SYMBOLS} symbols "
        f"at capture.samples_per_symbol = {stated:g}, with up to twice the dispersion described. "
        "Check that rate, signal.baud_gbd and that the two belong together; "
        "a frequency offset must be removed first"
    )


def _require_both_polarisations(match: correlation.Match, tx: Samples) -> None:
    def is_one_sided(matrix: Samples) -> bool:
        strong, weak = np.linalg.svd(matrix, compute_uv=False)
        return bool(weak < _WEAKEST_POLARISATION * strong)

    if is_one_sided(match.jones) and not is_one_sided(tx[:, :_FITTED_SYMBOLS]):
        raise InputError(
            "only one polarisation matches the sent symbols. The other may have I and Q swapped "
            "or a rail inverted (capture.rx sets their order), another delay, or other symbols"
        )


def _conventions(design: Design, phase: float) -> list[Design]:
    """The design in each convention that may fit, with the dispersion that `phase` means there."""
    designs = [design.with_values({"capture.convention": c}) for c in ("paper", "conjugate")]
    nominal = receiver.dispersion_phase(designs[0])
    if min(abs(phase), abs(nominal)) > math.pi * _TELLING_SPREAD_SYMBOLS:
        designs = designs[1:] if phase * nominal < 0 else designs[:1]
    return [_with_more_dispersion(d, phase - receiver.dispersion_phase(d)) for d in designs]


def _with_more_dispersion(design: Design, phase: float) -> Design:
    """Spread over the whole link, which also suits one whose fibres cancel each other."""
    unit = dataclasses.replace(design, link=dataclasses.replace(design.link, dispersion_ps_nm_km=1))
    more, old = phase / receiver.dispersion_phase(unit), design.link.dispersion_ps_nm_km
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
    design: Design, raw: RawCapture, range_db: float = _POWER_RANGE_DB
) -> tuple[Design, float]:
    """Fit the power, then again the linear figures, which nonlinearity had biased; and the SNR."""
    rx, tx = _piece(design, raw)
    design, snr_db = _best_power(design, rx, tx, range_db)
    span = receiver.measured_span(design, tx.shape[1], tx.shape[1])
    rate, rolloff = design.dbp.samples_per_symbol, design.signal.rolloff
    match = correlation.residual(GoldenModel(design)(rx), rate, rolloff, tx, span)
    return _with_match(_with_more_dispersion(design, match.phase), match), snr_db


def _piece(design: Design, raw: RawCapture) -> tuple[Samples, Samples]:
    _, capture = prepare_undiagnosed(design, raw)
    if capture.tx is None:
        raise InputError(
            "too little of the capture overlaps the sent symbols: on this link "
            f"{receiver.dropped_symbols(design)} symbols at each end lack history"
        )
    symbols = min(capture.tx.shape[1], _FITTED_SYMBOLS + 2 * receiver.dropped_symbols(design))
    samples = math.ceil(symbols * design.dbp.samples_per_symbol)
    return capture.rx[:, :samples], capture.tx[:, :symbols]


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
