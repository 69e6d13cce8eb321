"""Names the faults of a recording that lower its SNR, and that the design leaves in."""

import dataclasses
import math
import warnings
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cbessfm.captures.raw import RawCapture
from cbessfm.design import Design, Notice
from cbessfm.receiver import measuring
from cbessfm.receiver.copies import with_delayed_y
from cbessfm.receiver.plausibility import BEST_RECEIVER_DB, MIN_FITTED_SYMBOLS, warn_of_misfit
from cbessfm.signals import front_end
from cbessfm.signals.arrays import RAILS, Samples, distinct_symbols, mean_power, to_rails
from cbessfm.signals.front_end import Rails

# The least loss that gets a notice. After compensation, nonlinearity alone shows about 0.05 dB.
_LOSS_DB = 0.15
_IMBALANCE_DB, _LEVEL_DB = 1.0, 0.25
_BURST_SYMBOLS, _BURST_RATIO, _BURST_TAPS = 256, 2.5, 21
_SIDE_TAPS = 12
_COUNTED_SYMBOLS = 1 << 15
_FLOOR = 10 ** (-BEST_RECEIVER_DB / 10)
_CLIPPED_SHARE = 0.005  # 2.8 sigma, which leaves a distortion near -30 dB

_OFFSET = "a DC offset: `cbessfm calibrate` removes it"
_IMAGE = "I/Q imbalance or skew: correct that with `cbessfm calibrate`"
_FILTER = (
    "interference between symbols: check signal.rolloff, the receiver's frequency response and "
    "the skew between X and Y; `cbessfm calibrate` fits the delay and dispersion, and "
    "turns an equaliser on"
)


def warn_of_bad_rails(raw: RawCapture, design: Design | None = None) -> None:
    """Gives a `Notice` for each fault that the rails show, and that `design` leaves in."""
    stored = to_rails(raw.rx)
    rails = (
        front_end.corrected_rails(design, raw.rx) if design and design.capture.faults() else stored
    )
    tx = raw.tx
    if tx is not None and design:
        tx = with_delayed_y(tx, design.capture.y_delay_symbols)
    for message in (*_imbalance(rails, tx), *_clipping(stored)):
        _warn(message)


def warn_of_faults(design: Design, rx: Samples, tx: Samples, fitted: range) -> None:
    """Gives a `Notice` for each fault that the symbols show. Fits use only those in `fitted`."""
    span = measuring.measured_span(design, tx.shape[1], tx.shape[1])
    # The adaptive receiver makes up for what these fits would find, and they need a steady carrier.
    is_ideal = not design.receiver.is_adaptive
    if len(span) < MIN_FITTED_SYMBOLS or (is_ideal and warn_of_misfit(design, rx, tx, fitted)):
        return
    distortions = _distortions(design, rx, tx, fitted) if is_ideal else ()
    for message in (*_level(design, rx, tx), *_bursts(design, rx, tx), *distortions):
        _warn(message)


def _warn(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=4)


def _chance_db(count: int) -> float:
    """Returns the most by which the power of this many samples strays by chance."""
    return 10 * math.log10(1 + 8 / math.sqrt(count))


def _loss_db(error_power: float, without_fault: float) -> float:
    return 10 * math.log10((error_power + _FLOOR) / (without_fault + _FLOOR))


def _imbalance(rails: Rails, tx: Samples | None) -> Iterator[str]:
    powers = np.array([mean_power(rail[None]) for rail in rails])
    is_one_dark = min(powers[:2].sum(), powers[2:].sum()) < 0.05 * powers.sum()
    is_one_sent = tx is not None and not tx.any(axis=1).all()
    if is_one_sent and not is_one_dark:
        yield "both polarisations hold a signal, but the SNR is that of the one with symbols"
    lit = powers
    if is_one_dark and (tx is None or is_one_sent):
        lit = max(powers[:2], powers[2:], key=np.sum)
    allowed_db = _IMBALANCE_DB + _chance_db(len(rails[0]))
    if tx is not None:
        allowed_db += _own_imbalance_db(tx[tx.any(axis=1)] if is_one_dark else tx)
    if lit.max() > lit.min() * 10 ** (allowed_db / 10):
        shares = (f"{name} {p / powers.sum():.0%}" for name, p in zip(RAILS, powers, strict=True))
        yield (
            f"the rails hold unequal shares of the power ({', '.join(shares)}), which lowers the "
            "SNR: check their units; `cbessfm calibrate` fits their order and gains"
        )


def _own_imbalance_db(tx: Samples) -> float:
    """Tells how unequal the symbols alone can make the rails, as pilots and short patterns do."""
    rails = to_rails(tx[:, :_COUNTED_SYMBOLS])
    powers = np.linalg.eigvalsh(rails @ rails.T)
    return 10 * math.log10(powers[-1] / max(powers[0], 1e-9 * powers[-1])) if powers.any() else 0.0


def _clipping(rails: Rails) -> Iterator[str]:
    counts = [np.count_nonzero((r == r.min()) | (r == r.max())) if np.ptp(r) else 0 for r in rails]
    worst, length = counts.index(max(counts)), len(rails[0])
    if counts[worst] > max(_CLIPPED_SHARE * length, 32):
        yield (
            f"{counts[worst] / length:.1%} of {RAILS[worst]} lies at its extremes: "
            "the capture seems clipped, which lowers the SNR"
        )


def _level(design: Design, rx: Samples, tx: Samples) -> Iterator[str]:
    covered = rx[:, : math.ceil(tx.shape[1] * design.dbp.samples_per_symbol)]
    level_db = 10 * math.log10(mean_power(covered) / design.capture.level + 1e-30)
    if abs(level_db) > max(_LEVEL_DB, _chance_db(4 * tx.shape[1])):
        yield (
            f"the power under the sent symbols is {level_db:+.1f} dB from the capture's mean, "
            "which is taken for signal.power_dbm: cut the capture to where its signal is steady"
        )


def _bursts(design: Design, rx: Samples, tx: Samples) -> Iterator[str]:
    if design.receiver.is_adaptive and design.receiver.taps > _BURST_TAPS:
        # A burst shows as well with a short equaliser, which is far quicker on a long capture.
        quick = dataclasses.replace(design.receiver, taps=_BURST_TAPS)
        design = measuring.with_receiver(design, quick)
    errors = measuring.measure(design, measuring.compensate_dispersion(design, rx), tx).error_power
    first = measuring.dropped_symbols(design)
    span = range(first, first + len(errors))
    edges = np.linspace(0, len(span), len(span) // _BURST_SYMBOLS + 1).astype(int)
    blocks = np.add.reduceat(errors, edges[:-1]) / np.diff(edges)
    is_burst = blocks > _BURST_RATIO * np.median(blocks)
    if is_burst.any() and (loss_db := _loss_db(blocks.mean(), blocks[~is_burst].mean())) > _LOSS_DB:
        worst = blocks.argmax()
        yield (
            f"the SNR is too low by about {loss_db:.1f} dB, as errors crowd together, most in "
            f"symbols {span.start + edges[worst]} to {span.start + edges[worst + 1]}: look there "
            "for a gap, a spike, a lost sample or a drifting carrier or clock"
        )


def _distortions(design: Design, rx: Samples, tx: Samples, span: range) -> Iterator[str]:
    """Fits the error with what each distortion would add to it, and names the best fit."""
    sent = tx[:, span.start : span.stop]
    distinct = distinct_symbols(sent)
    measured = measuring.compare(measuring.compensated_stretch(design, rx, span), sent)
    if distinct < MIN_FITTED_SYMBOLS or not math.isfinite(measured.snr_db):
        return
    lit = np.flatnonzero(sent.any(axis=1))
    errors, sent_energy = (measured.symbols - sent)[lit], len(span) * mean_power(sent)
    # An I/Q fault adds the samples' conjugate. Taking it at two instants also covers a skew.
    mirrored = -2 * measuring.dispersion_phase(design)
    images = [measuring.compensated_stretch(design, rx, span, t, mirrored) for t in (-0.25, 0.25)]
    wider = tx[lit, span.start - _SIDE_TAPS : span.stop + _SIDE_TAPS]
    terms_by_cause: dict[str, list[NDArray[np.inexact]]] = {
        _OFFSET: [np.ones((1, len(span)))] * 2,
        _IMAGE: [np.concatenate(images).conj()] * 2,
        _FILTER: list(sliding_window_view(wider, len(span), axis=1)),
    }
    # Each fitted term explains some of the error by chance, which the divisor allows for.
    left, cause = min(
        (sum(map(_unexplained_energy, errors, terms)) / (1 - len(terms[0]) / distinct), cause)
        for cause, terms in terms_by_cause.items()
    )
    loss_db = _loss_db(10 ** (-measured.snr_db / 10), left / sent_energy)
    # A fit that leaves an SNR under 6 dB has not found the cause.
    if left < sent_energy / 4 and loss_db > _LOSS_DB:
        yield f"the SNR is too low by about {loss_db:.1f} dB from {cause}"


def _unexplained_energy(error: Samples, terms: NDArray[np.inexact]) -> float:
    weights = np.linalg.lstsq(terms.conj() @ terms.T, terms.conj() @ error)[0]
    return float(np.square(np.abs(error - weights @ terms)).sum())
