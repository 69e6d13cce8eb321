"""Tells when a capture's SNR is too low for the link that the design describes."""

import dataclasses
import math
import warnings

from cbessfm.design import Design, InputError, Notice
from cbessfm.design.keys import NONE
from cbessfm.design.link import Signal, Span
from cbessfm.design.receiver import Receiver
from cbessfm.receiver import correlation, measuring
from cbessfm.signals.arrays import Samples
from cbessfm.simulator.fibre import effective_km, noise_density_w_hz

# How far below the estimate an SNR may lie. It allows for the error of that pessimistic estimate.
_MARGIN_DB = 1.0
_TYPICAL_BETA3_S3_KM, _NOTABLE_SLOPE_RAD = 1.3e-37, 0.2
BEST_RECEIVER_DB = 30.0
# A gain that is more than a fit finds by chance, or by trading dispersion against nonlinearity.
_MISFIT_DB = 0.5
MIN_FITTED_SYMBOLS = 512
_LOSS_DB = 0.1  # more than backpropagation loses by chance
FOUND_DB = 0.0
"""Below this SNR the symbols count as not found, as it would hide any quantisation noise."""
_ADAPTIVE_GAIN_DB = 1.0
_QUICK_RECEIVER = Receiver("adaptive", 5, 2048, 16, 0.0, 0.0, 0.0)


def expected_snr_db(design: Design) -> float:
    """Estimates the SNR after dispersion compensation, from amplifier noise and the GN model."""
    signal, link = design.signal, design.link
    noise_w = sum(
        2 * signal.baud_hz * noise_density_w_hz(span, link.wavelength_nm) for span in link.fibres
    )
    noise, interference = noise_w / signal.power_w, _interference(design)
    if design.simulation.polarisations == 1:
        noise, interference = noise / 2, interference * 8 / 3
    return -10 * math.log10(noise + interference + 1e-6)


def _interference(design: Design) -> float:
    """Returns nonlinear interference over signal power, by Poggiolini, JLT 30(24), 2012."""
    signal, fibres = design.signal, design.link.fibres
    terms = [_span_interference(span, signal) for span in fibres]
    # Spans add partly in amplitude where the band is narrow or the dispersion low.
    exponent = sum(share * coherence for share, coherence in terms)
    total = sum(share for share, _ in terms)
    return total * len(fibres) ** (exponent / total) if total else 0.0


def _span_interference(span: Span, signal: Signal) -> tuple[float, float]:
    reach_km = 1 / max(span.alpha_per_km, 2 / span.length_km)
    nonlinear_km = effective_km(span.alpha_per_km, span.length_km)
    walk_off = math.pi**2 / 2 * abs(span.beta2_s2_km) * reach_km * signal.baud_hz**2 + 1e-12
    bandwidth = math.asinh(walk_off * signal.channels ** (2 * signal.baud_gbd / signal.spacing_ghz))
    # The model's 8/27 goes with a gamma that lacks the Manakov 8/9.
    rotation = 9 / 8 * span.kerr_per_w_km * nonlinear_km * signal.power_w
    share = 8 / 27 * rotation**2 * math.pi / 2 * bandwidth / walk_off
    return share, min(1, 0.3 * math.log1p(6 * reach_km / span.length_km / bandwidth))


def warn_if_implausible(design: Design, edc_snr_db: float, *, is_calibrated: bool = False) -> None:
    """Gives a `Notice` when dispersion compensation yields far less than this link should."""
    if design.link.spans == 0:
        return  # back to back, all noise is the transceiver's, which the design does not describe
    expected_db = expected_snr_db(design)
    if edc_snr_db > min(expected_db, BEST_RECEIVER_DB) - _MARGIN_DB:
        return
    advice = (
        "What remains may be transceiver noise, or the transmitter's I/Q faults"
        if is_calibrated
        else "Unless transceiver noise explains it, check capture.samples_per_symbol and "
        "[signal], then fit the design to the capture with `cbessfm calibrate`"
    )
    if design.link.slope_ps_nm2_km == NONE and _typical_slope_rad(design) > _NOTABLE_SLOPE_RAD:
        advice += ". A real fibre also needs link.slope_ps_nm2_km here, which is never fitted"
    warnings.warn(
        f"the SNR after dispersion compensation is {edc_snr_db:.1f} dB, too low for the link "
        f"described, which should give about {expected_db:.1f} dB. {advice}",
        Notice,
        stacklevel=2,
    )


def _typical_slope_rad(design: Design) -> float:
    """Gives the phase that a standard fibre's slope would add at the edge of the band."""
    edge_rad_s = math.pi * design.signal.baud_hz
    return _TYPICAL_BETA3_S3_KM * design.link.length_km * edge_rad_s**3 / 6


def require_signal(golden_snr_db: float, edc_snr_db: float = -math.inf) -> None:
    """Refuses to judge a model on a capture in which the sent symbols are not found."""
    if not max(golden_snr_db, edc_snr_db) >= FOUND_DB:
        raise InputError(
            f"the sent symbols cannot be found, as the golden SNR is only {golden_snr_db:.1f} dB: "
            "the design does not describe this capture, so try `cbessfm calibrate`"
        )


def warn_of_golden(
    design: Design, outputs: tuple[Samples, Samples], snrs_db: tuple[float, float], tx: Samples
) -> None:
    """Gives the notices about the SNRs. Each pair lists golden, then dispersion compensation."""
    warn_if_implausible(design, snrs_db[1])
    warn_of_loss(*snrs_db)
    _warn_if_adaptive_is_better(design, *outputs, tx, snrs_db[0])


def _warn_if_adaptive_is_better(
    design: Design, golden: Samples, compensated: Samples, tx: Samples, snr_db: float
) -> None:
    if design.receiver.is_adaptive:
        return
    # Try fixed settings first: they show most of any gain, and spare a sound capture the tuning.
    quick = measuring.with_receiver(design, _QUICK_RECEIVER)
    if not measuring.measure(quick, golden, tx).snr_db > snr_db + _ADAPTIVE_GAIN_DB / 2:
        return
    adaptive = measuring.with_receiver(
        design, dataclasses.replace(design.receiver, kind="adaptive")
    )
    adaptive = measuring.with_tuned_receiver(adaptive, compensated, tx)
    adaptive_db = measuring.measure(adaptive, golden, tx).snr_db
    if adaptive_db > max(snr_db + _ADAPTIVE_GAIN_DB, FOUND_DB):
        warnings.warn(
            f"the adaptive receiver would read {adaptive_db - snr_db:.1f} dB higher, so phase "
            "noise, PMD or drift hides part of every gain and penalty: run `cbessfm calibrate`, "
            'or set receiver.kind = "adaptive"',
            Notice,
            stacklevel=2,
        )


def warn_of_loss(snr_db: float, edc_snr_db: float) -> None:
    """Gives a `Notice` when floating-point backpropagation does worse than none."""
    if snr_db < edc_snr_db - _LOSS_DB and edc_snr_db >= FOUND_DB:
        warnings.warn(
            f"backpropagation loses {edc_snr_db - snr_db:.1f} dB against dispersion compensation. "
            "Unless [dbp] is too coarse for this link, signal.power_dbm or link.gamma_per_w_km is "
            "too high: `cbessfm calibrate` fits their product",
            Notice,
            stacklevel=2,
        )


def warn_of_misfit(design: Design, rx: Samples, tx: Samples, span: range) -> bool:
    """Gives a `Notice` when another delay, dispersion or polarisation suits `span` clearly better.

    This finds errors that cost too little to make the SNR implausible. Tells whether it did.
    """
    if len(span) < MIN_FITTED_SYMBOLS:
        return False
    rate, margin = design.dbp.samples_per_symbol, measuring.dropped_symbols(design)
    low = math.floor((span.start - margin) * rate)
    piece = measuring.compensate_dispersion(design, rx[:, low : int((span.stop + margin) * rate)])
    sent = tx[:, span.start - margin : span.stop]
    match = correlation.residual(
        piece, rate, design.signal.rolloff, sent, range(margin, sent.shape[1])
    )
    late_symbols = match.delay_symbols + low / rate - (span.start - margin)
    if abs(late_symbols) > margin / 2:
        return False
    stated = measuring.compensated_stretch(design, rx, span)
    fitted = match.undoing @ measuring.compensated_stretch(
        design, rx, span, late_symbols, match.phase
    )
    stated_db, fitted_db = (measuring.compare(s, sent[:, margin:]).snr_db for s in (stated, fitted))
    # Below 0 dB a fit means nothing, and `warn_if_implausible` gives the warning.
    is_misfit = 0 < stated_db < min(fitted_db, BEST_RECEIVER_DB) - _MISFIT_DB
    if is_misfit:
        warnings.warn(
            f"the SNR is too low by about {fitted_db - stated_db:.1f} dB, as the capture's delay, "
            "dispersion or polarisation is not the one described: `cbessfm calibrate` fits them",
            Notice,
            stacklevel=3,
        )
    return is_misfit
