"""Fits a design's nominal figures to a capture and its symbols."""

import dataclasses
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from cbessfm.calibration.front_end_fit import fit_front_end, rounded, shows_iq_faults
from cbessfm.calibration.linear_fit import with_delay_and_polarisation, with_dispersion
from cbessfm.calibration.locking import locked
from cbessfm.design import Design, InputError, Notice
from cbessfm.design.keys import AUTO
from cbessfm.design.receiver import Receiver
from cbessfm.golden.model import GoldenModel
from cbessfm.link import RawCapture, compensate_dispersion, measure, prepare
from cbessfm.receiver import correlation, measuring
from cbessfm.receiver.preparation import (
    prepare_undiagnosed,
    with_recorded_rate,
)
from cbessfm.signals import front_end
from cbessfm.signals.arrays import Samples, to_rails
from cbessfm.support.blas import one_blas_thread
from cbessfm.support.progress import progress_bar

_FITTED_SYMBOLS = 1 << 16
_POWER_RANGE_DB, _POWER_STEP_DB = 12.0, 3.0
_MIN_GAIN_DB = 0.002  # a power that gains less is within the scatter of the fit
_LEAST_SNR_DB = 10.0  # a trial that reads lower is taken to be misaligned, not noisy
# Dispersion that spreads a pulse over fewer symbols does not tell the sign convention.
_TELLING_SPREAD_SYMBOLS = 4
_FAR_DISPERSION = 0.1  # more than fibres of one type differ by
_TELLING_DB = 0.01
# A single path yields at most one polarisation's worth of symbols, whatever the filter.
_ONE_POLARISATION = 1.1
_MIN_TURNS = 0.05  # of the carrier, over the symbols fitted
# The gains that show a need for the adaptive receiver. A quick one also follows nonlinear phase
# noise, so it must gain more than a slow one, which cannot.
_QUICK_GAIN_DB, _SLOW_GAIN_DB = 0.8, 0.25
# The slow receiver's memory outlasts nonlinear phase noise, of the channel alone or with WDM.
_SLOW_SYMBOLS, _SLOW_WDM_SYMBOLS = 256, 4096


@dataclass(frozen=True)
class Calibration:
    """A fitted design, and what it measures on the capture."""

    design: Design
    snr_db: float  # of the golden model
    edc_snr_db: float
    receiver: Receiver = Receiver()  # with the settings that the capture gave it


@one_blas_thread()
def calibrate(design: Design, raw: RawCapture) -> Calibration:
    """Fits `[capture]`, the dispersion and the nonlinear strength, and chooses the receiver."""
    if raw.tx is None:
        raise InputError("calibrate needs the sent symbols; `tx=` names a file that holds them")
    tx, level_db = raw.tx, design.capture.level_db
    design = with_recorded_rate(_without_training(design), raw)
    if level_db:  # it is an error of the gain control, which the fitted power must not absorb
        design = design.with_values({"capture.level_db": 0})
    raw = dataclasses.replace(raw, simulated_with={})
    with warnings.catch_warnings(), progress_bar(4, "calibrate", "stage") as bar:
        warnings.simplefilter("ignore", Notice)  # trial designs stay quiet; the final one warns
        fitted, match = locked(design, raw)
        fitted = with_delay_and_polarisation(fitted, match)
        start = _start_of(fitted, raw)
        bar.update()
        fitted, is_guess = _in_best_convention(fitted, design, start, match.phase)
        bar.update()
        fitted, _ = _fit(fitted, design, start)
        bar.update()
        # Two free lasers never hold an offset steady enough for the ideal receiver.
        if not (design.receiver.is_adaptive or fitted.capture.frequency_offset_ghz):
            fitted = _ideal_if_enough(fitted, design, start, raw)
        fitted = _for_whole(fitted, design, start, raw)
        bar.update()
    # Back to back, the convention decides only the sign of the residual dispersion.
    if is_guess and design.capture.convention == AUTO and design.link.spans:
        message = "the sign convention cannot be found, as neither fits better: taking the paper's"
        warnings.warn(message, Notice, stacklevel=2)
    if not shows_iq_faults(tx):
        warnings.warn(
            "the sent symbols lie on a line, so they cannot show how the rails were cabled or any "
            "fault between I and Q: those keys stay as for a perfect front end",
            Notice,
            stacklevel=2,
        )
    _warn_of_far_fit(design, fitted)
    if level_db:
        fitted = fitted.with_values({"capture.level_db": level_db})
    settled, capture = prepare(fitted.with_values({}), raw)
    assert capture.tx is not None
    outputs = GoldenModel(settled)(capture.rx), compensate_dispersion(settled, capture.rx)
    snr_db, edc_snr_db = (measure(settled, out, capture.tx).snr_db for out in outputs)
    return Calibration(fitted, snr_db, edc_snr_db, settled.receiver)


def _in_best_convention(
    design: Design, nominal: Design, raw: RawCapture, phase: float
) -> tuple[Design, bool]:
    """Makes the first fit in the sign convention that suits best, and tells if that is a guess."""
    starts = _conventions(design, phase)
    stated = 1 if nominal.capture.convention == "conjugate" else 0

    def first_fit(start: Design) -> tuple[Design, float]:
        aligned = _realigned(with_dispersion(start, nominal.link, phase), nominal, raw)
        return _fit(aligned, nominal, raw, _POWER_RANGE_DB)

    if len(starts) == 1:
        return first_fit(starts[0])[0], False
    if not _is_nonlinear(design) and not nominal.link.accumulated_beta2_s2:
        return first_fit(starts[stated])[0], True
    fits = [first_fit(start) for start in starts]
    if abs(fits[0][1] - fits[1][1]) < _TELLING_DB:
        return fits[stated][0], True
    return max(fits, key=lambda pair: pair[1])[0], False


def _ideal_if_enough(
    adaptive: Design, nominal: Design, start: RawCapture, whole: RawCapture
) -> Design:
    """Fits the design for the ideal receiver, unless that loses too much on the whole capture."""

    def snrs_db(design: Design, raw: RawCapture, *changes: dict[str, Any]) -> list[float]:
        design, capture = prepare_undiagnosed(_for_whole(design, nominal, start, raw), raw)
        assert capture.tx is not None
        out = GoldenModel(design)(capture.rx)
        return [measure(design.with_values(c), out, capture.tx).snr_db for c in ({}, *changes)]

    try:
        ideal = _realigned(adaptive.with_values({"receiver.kind": "ideal"}), nominal, start)
        if snrs_db(ideal, start)[0] < snrs_db(adaptive, start)[0] - 4 * _QUICK_GAIN_DB:
            return adaptive
        ideal, _ = _fit(ideal, nominal, start)
    except InputError:  # with no steady carrier, the fit may stray anywhere
        return adaptive
    memory = _SLOW_SYMBOLS if adaptive.signal.channels == 1 else _SLOW_WDM_SYMBOLS
    slow = {"receiver.phase_symbols": memory, "receiver.equaliser_symbols": 8192}
    # What fails on the start of a long capture need not be tried on all of it.
    for raw in [start, whole] if start.rx.shape != whole.rx.shape else [whole]:
        quick_db, slow_db = snrs_db(adaptive, raw, slow)
        if not snrs_db(ideal, raw)[0] > max(quick_db - _QUICK_GAIN_DB, slow_db - _SLOW_GAIN_DB):
            return adaptive
    return ideal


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


def _require_both_polarisations(design: Design, rx: Samples, tx: Samples) -> None:
    if not tx.any(axis=1).all():
        return
    measured = measure(design, compensate_dispersion(design, rx), tx)
    sent = (np.abs(measured.sent) ** 2).sum(axis=1)
    errors = (np.abs(measured.symbols - measured.sent) ** 2).sum(axis=1)
    if (sent / (sent + errors)).sum() < _ONE_POLARISATION:
        raise InputError(
            "only one polarisation matches the sent symbols, or noise buries both. The other may "
            "have a dead rail, a delay of its own, or other symbols"
        )


def _conventions(design: Design, phase: float) -> list[Design]:
    """Gives the design in each sign convention that the dispersion `phase` allows."""
    designs = [design.with_values({"capture.convention": c}) for c in ("paper", "conjugate")]
    nominal = measuring.dispersion_phase(designs[0])
    if min(abs(phase), abs(nominal)) > math.pi * _TELLING_SPREAD_SYMBOLS:
        return designs[1:] if phase * nominal < 0 else designs[:1]
    return designs


def _is_nonlinear(design: Design) -> bool:
    return design.dbp.steps > 0 and any(span.gamma_per_w_km for span in design.link.fibres)


def _fit(
    design: Design, nominal: Design, raw: RawCapture, range_db: float = _POWER_STEP_DB / 3
) -> tuple[Design, float]:
    """Fits the front end and the power, then the linear figures that they had biased.

    Also gives the SNR.
    """
    settled, rx, tx = _piece(design, raw)
    _require_both_polarisations(settled, rx, tx)
    design = design.with_values(fit_front_end(settled, raw.rx, tx))
    power_dbm, snr_db = _best_power(*_piece(design, raw), nominal.signal.power_dbm, range_db)
    return _realigned(design.with_values({"signal.power_dbm": power_dbm}), nominal, raw), snr_db


def _realigned(design: Design, nominal: Design, raw: RawCapture) -> Design:
    """Takes the offset, delay, dispersion and polarisation that the golden model's output shows."""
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
    out = GoldenModel(design)(rx)
    match = correlation.residual(out, rate, rolloff, tx, span)
    if design.receiver.is_adaptive:  # its own delay allows for the clock and for PMD
        match = dataclasses.replace(match, delay_symbols=settled.receiver.delay_symbols)
    snr = 10 ** (max(measure(settled, out, tx).snr_db, _LEAST_SNR_DB) / 10)
    scatter = 1 / math.sqrt(len(span) * snr)
    phase = measuring.dispersion_phase(design) + match.phase
    design = with_dispersion(design, nominal.link, phase, scatter)
    return with_delay_and_polarisation(design, match, scatter)


def _fitted_symbols(design: Design) -> int:
    return _FITTED_SYMBOLS + 2 * measuring.dropped_symbols(design)


def _start_of(design: Design, raw: RawCapture) -> RawCapture:
    """Cuts off what lies beyond the fitted symbols, so that no fit's time grows with it."""
    symbols = max(design.capture.delay_symbols, 0) + 1.05 * _fitted_symbols(design)
    samples = math.ceil(symbols * design.capture.samples_per_symbol)
    return dataclasses.replace(raw, rx=raw.rx[:, :samples])


def _for_whole(design: Design, nominal: Design, start: RawCapture, whole: RawCapture) -> Design:
    """Rescales the keys that depend on the capture's level, from its start to the whole of it."""
    start_swing, whole_swing = (front_end.swing(to_rails(raw.rx)) for raw in (start, whole))
    ratio = whole_swing / start_swing
    values: dict[str, Any] = {"capture.dc": rounded(np.array(design.capture.dc) / ratio)}
    if design.signal.power_dbm != nominal.signal.power_dbm:
        power_dbm = design.signal.power_dbm + 20 * math.log10(ratio)
        values["signal.power_dbm"] = _in_power_range(power_dbm, nominal.signal.power_dbm)
    return design.with_values(values)


def _piece(design: Design, raw: RawCapture) -> tuple[Design, Samples, Samples]:
    """Gives the design with its receiver settled, and as much of the capture as a fit takes."""
    design, capture = prepare_undiagnosed(design, raw)
    if capture.tx is None:
        raise InputError(
            "too little of the capture overlaps the sent symbols: on this link "
            f"{measuring.dropped_symbols(design)} symbols at each end lack history"
        )
    symbols = min(capture.tx.shape[1], _fitted_symbols(design))
    samples = math.ceil(symbols * design.dbp.samples_per_symbol)
    return design, capture.rx[:, :samples], capture.tx[:, :symbols]


def _in_power_range(power_dbm: float, nominal_dbm: float) -> float:
    low = max(nominal_dbm - _POWER_RANGE_DB, -40)
    high = min(nominal_dbm + _POWER_RANGE_DB, 30)
    return min(max(round(power_dbm, 2), low), high)


def _best_power(
    design: Design, rx: Samples, tx: Samples, nominal_dbm: float, range_db: float
) -> tuple[float, float]:
    """Finds the power with the best SNR, and that SNR. Only its product with gamma matters."""

    def shifted(shift_db: float) -> float:
        return _in_power_range(design.signal.power_dbm + shift_db, nominal_dbm)

    def loss_db(shift_db: float) -> float:
        trial = design.with_values({"signal.power_dbm": shifted(shift_db)})
        return -measure(trial, GoldenModel(trial)(rx), tx).snr_db

    if not _is_nonlinear(design):
        return design.signal.power_dbm, -loss_db(0.0)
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
        return design.signal.power_dbm, -losses[0.0]
    return shifted(found.x), -found.fun
