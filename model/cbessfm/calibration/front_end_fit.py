"""Fits the DC, gains, I/Q angles and skews of `[capture]` to a capture and its symbols.

A fault is fitted only where the sent symbols can show it, and kept only where it is certain.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cbessfm.design import Design, InputError
from cbessfm.golden.model import GoldenModel
from cbessfm.receiver import measuring
from cbessfm.receiver.copies import nearest_copies
from cbessfm.receiver.preparation import aligned_samples, polarisation_matrix
from cbessfm.receiver.tuning import two_a_symbol
from cbessfm.signals import front_end
from cbessfm.signals.arrays import RAILS, Samples, distinct_symbols, to_rails
from cbessfm.signals.pulse import matched_filter

Vector = NDArray[np.float64]

_FITTED_SYMBOLS = 1 << 15
_ROUNDS, _SETTLED_DB = 5, 0.02
_CERTAIN = 5.0  # standard errors; a smaller fault is taken for none
# |mean(s**2)| over the power is 0 for QAM, and 1 for symbols on a line.
_MOST_IMPROPER = 0.75
_RESPONSE_SIDE_SYMBOLS, _RESPONSE_PIECE_SYMBOLS = 4, 512
_LEAST_GAIN_ERROR_DB, _LIT_SHARE, _MIXED_SHARE = 0.04, 0.03, 0.01
_MOST_MEAN = 0.4  # of symbols with unit power; beyond it, added DC would raise the SNR
# The manual states these limits. The gain's is wide enough for volts beside millivolts.
_MAX_DC, _MAX_GAIN_DB, _MAX_ANGLE_DEG = 10.0, 70.0, 45.0
_MAX_SKEW_SYMBOLS, _MAX_XY_SKEW_SYMBOLS = 4.0, 24.0
# Estimates from a dead or doubled rail stay inside what a design can state.
_ROUGH_GAIN_DB, _ROUGH_ANGLE_DEG = 90.0, 55.0


class _Fault(NamedTuple):
    """One number that is fitted."""

    key: str
    rail: str
    start: float
    spread: float  # how far off the start may be: the width of the fit's prior
    nudge: float  # the step that measures its slope
    limit: float
    is_shown: bool


def shows_iq_faults(tx: Samples) -> bool:
    """Tells whether the symbols spread over the plane, as those on a line cannot tell I from Q."""
    lit = tx[tx.any(axis=1), :_FITTED_SYMBOLS]
    lit = lit - lit.mean(axis=1, keepdims=True)
    return bool(np.all(np.abs((lit**2).sum(axis=1)) < _MOST_IMPROPER * (np.abs(lit) ** 2).sum(1)))


def plain_estimates(rx: Samples, order: tuple[int, ...], tx: Samples) -> dict[str, Any]:
    """Estimates the faults roughly: a sound signal's rails are equal, unrelated and zero-mean."""
    rails = to_rails(rx)[np.subtract(order, 1)]
    swing = front_end.swing(rails) or 1.0
    values = {"capture.rails": order, "capture.dc": (rails.mean(axis=1) / swing).tolist()}
    if not shows_iq_faults(tx):
        return values
    covariance = np.cov(rails) / swing**2 + 1e-9 * np.eye(4)
    sizes = np.sqrt(np.diag(covariance))
    xi, xq, yi, yq = 20 * np.log10(sizes)
    gains_db = np.clip([xq - xi, yq - yi, yi - xi], -_ROUGH_GAIN_DB, _ROUGH_GAIN_DB).tolist()
    sines = [covariance[i, i + 1] / (sizes[i] * sizes[i + 1]) for i in (0, 2)]
    angles_deg = np.degrees(np.arcsin(sines)).clip(-_ROUGH_ANGLE_DEG, _ROUGH_ANGLE_DEG)
    return values | {
        "capture.iq_gain_db": gains_db[:2],
        "capture.iq_angle_deg": angles_deg.tolist(),
        "capture.xy_gain_db": gains_db[2] if _shows_xy_gain(tx) else 0.0,
    }


def fit_front_end(design: Design, rx: Samples, tx: Samples) -> dict[str, Any]:
    """Finds the values that leave the least error, by Gauss-Newton from the design's own.

    `rx` is as stored and `tx` as prepared, and the design's receiver is settled.
    """
    settings = design.capture
    tx = tx[:, : _FITTED_SYMBOLS + 2 * measuring.dropped_symbols(design)]
    last_symbol = max(settings.delay_symbols, 0) + tx.shape[1]
    piece = rx[:, : math.ceil(last_symbol * settings.samples_per_symbol)]
    # `dc` is relative to the swing, which the piece need not share with the whole.
    dc_scale = front_end.swing(to_rails(rx)) / front_end.swing(to_rails(piece))

    def with_faults(values: dict[str, Any]) -> Design:
        dc = np.multiply(values.get("capture.dc", settings.dc), dc_scale)
        return design.with_values(values | {"capture.dc": dc})

    faults = _faults(with_faults({}), piece, tx, settings.dc)
    shown = [fault for fault in faults if fault.is_shown]
    if not shown:
        return _values(faults, np.zeros(0))
    start, spreads, nudges = np.transpose([(f.start, f.spread, f.nudge) for f in shown])

    def errors(vector: Vector, model: Callable[[Samples], Samples]) -> Vector:
        trial = with_faults(_values(faults, vector))
        samples = model(aligned_samples(trial, piece))
        return measuring.errors_with_leak(trial, samples, tx)[tx.any(axis=1)].ravel().view(float)

    def linear(samples: Samples) -> Samples:
        return measuring.compensate_dispersion(design, samples)

    golden, vector, repeats = GoldenModel(design), start, tx.shape[1] / distinct_symbols(tx)
    for _ in range(_ROUNDS):
        _require_possible(shown, vector, 1.2)
        # The slopes need no backpropagation; the error does, as it is far smaller with it.
        here, left = errors(vector, linear), errors(vector, golden)
        slopes = np.array([errors(vector + nudge, linear) - here for nudge in np.diag(nudges)])
        slopes /= nudges[:, None]
        noise = float(np.mean(left**2)) * repeats
        covariance = np.linalg.inv(slopes @ slopes.T / noise + np.diag(spreads**-2))
        step = -covariance @ (slopes @ left / noise + (vector - start) / spreads**2)
        vector = vector + step
        if 10 * math.log10(1 + np.mean((step @ slopes) ** 2) / noise) < _SETTLED_DB:
            break
    is_certain = np.abs(vector) > _CERTAIN * np.sqrt(np.diag(covariance))
    vector = rounded(np.where(is_certain, vector, 0))
    _require_possible(shown, vector, 1.0)
    return _values(faults, vector)


def rounded(values: Vector) -> Vector:
    """Keeps five significant digits, as the DC of a weak rail is a very small number."""
    return np.array([float(f"{value:.5g}") for value in values])


def _faults(design: Design, rx: Samples, tx: Samples, dc: tuple[float, ...]) -> list[_Fault]:
    """Lists every fault, with what is known of it before the fit."""
    settings, symbol_ps = design.capture, 1e3 / design.signal.baud_gbd
    rails = to_rails(rx)[np.subtract(settings.rails, 1)]
    sizes = rails.std(axis=1) / front_end.swing(rails)
    # A polarisation that holds only noise shows no fault between its rails.
    powers = _symbol_powers(design, rx, tx)
    stored_powers = powers.mean(axis=0).sum(axis=1)
    is_lit = stored_powers > _LIT_SHARE * stored_powers.max()
    # The symbols' own mean, as with fixed pilots, looks like DC.
    mean = float(np.abs(tx.mean(axis=1)).max())
    dc_spread = 1 / math.sqrt(distinct_symbols(tx)) + 2 * mean
    shows_dc = (
        mean < _MOST_MEAN * math.sqrt(2 / tx.any(axis=1).sum())
        or settings.frequency_offset_ghz != 0
    )
    faults = [
        _Fault("dc", rail, start, size * dc_spread, size / 100, _MAX_DC, shows_dc and size > 0)
        for rail, start, size in zip(RAILS, dc, sizes, strict=True)
    ]
    for key, spread, nudge, limit in (
        ("iq_gain_db", 1.0, 0.05, _MAX_GAIN_DB),
        ("iq_angle_deg", 10.0, 0.3, _MAX_ANGLE_DEG),
        ("iq_skew_ps", symbol_ps / 2, symbol_ps / 200, _MAX_SKEW_SYMBOLS * symbol_ps),
    ):
        for rail, start, lit in zip(RAILS[1::2], getattr(settings, key), is_lit, strict=True):
            is_shown = lit and shows_iq_faults(tx)
            faults.append(_Fault(key, rail, start, spread, nudge, limit, is_shown))
    is_shown = _shows_xy_gain(tx) and is_lit.all()
    gain_db, error_db = _xy_gain_db(powers, tx)
    gain_db += settings.xy_gain_db
    faults.append(_Fault("xy_gain_db", "YI", gain_db, error_db, 0.05, _MAX_GAIN_DB, is_shown))
    # A skew between X and Y is only refined here, as a small one cannot be told from PMD.
    skew_ps, limit_ps = settings.xy_skew_ps, _MAX_XY_SKEW_SYMBOLS * symbol_ps
    spread, nudge = symbol_ps / 20, symbol_ps / 200
    return [*faults, _Fault("xy_skew_ps", "YI", skew_ps, spread, nudge, limit_ps, skew_ps != 0)]


def _shows_xy_gain(tx: Samples) -> bool:
    """Tells whether X and Y differ enough for a gain to look unlike a turned polarisation."""
    has_near_copy = nearest_copies(tx, 2 * _RESPONSE_SIDE_SYMBOLS)[1] is not None
    return bool(tx.any(axis=1).all()) and not has_near_copy


def _xy_gain_db(powers: NDArray[np.float64], tx: Samples) -> tuple[float, float]:
    """Measures what is left of the gain of Y over X, and its standard error."""
    levels_db = 10 * np.log10(powers + 1e-30)
    mean = powers.mean(axis=0)
    if np.all(mean > _MIXED_SHARE * mean.sum(axis=0)):
        # Each sent polarisation reaches both stored ones, so its own level cancels.
        gains_db = (levels_db[:, 1] - levels_db[:, 0]).mean(axis=1)
    else:
        gains_db = np.diff(10 * np.log10(powers.sum(axis=2) + 1e-30))[:, 0]
    middle_db = float(np.median(gains_db))
    scatter_db = 2 * np.median(np.abs(gains_db - middle_db)) / math.sqrt(len(gains_db))
    error_db = max(scatter_db, _LEAST_GAIN_ERROR_DB, 2 / math.sqrt(distinct_symbols(tx)))
    return middle_db, error_db


def _symbol_powers(design: Design, rx: Samples, tx: Samples) -> NDArray[np.float64]:
    """Fits the power gains by piece of symbols, stored polarisation and sent polarisation.

    The equaliser would hide a gain from the error. The rails' own powers would also count noise,
    and pilots that X and Y have in common.
    """
    samples = measuring.compensate_dispersion(design, aligned_samples(design, rx))
    if design.receiver.is_adaptive:
        stream = two_a_symbol(design, samples)
    else:
        rate = design.dbp.samples_per_symbol
        stream = matched_filter(samples, rate, design.signal.rolloff, rate / 2)
    stream = polarisation_matrix(design.capture).conj().T @ stream
    span = measuring.measured_span(design, stream.shape[1] // 2, tx.shape[1])
    side, length = _RESPONSE_SIDE_SYMBOLS, min(_RESPONSE_PIECE_SYMBOLS, len(span))
    powers = []
    for first in span[: len(span) - length + 1 : length]:
        sent = tx[:, first - side : first + length + side]
        # The last input takes any constant, so that DC does not pass for a part of the gain.
        inputs = np.vstack([*sliding_window_view(sent, length, axis=1), np.ones(length)])
        # The columns are X on the symbols, X between them, and the same for Y.
        received = np.concatenate(stream[:, 2 * first :][:, : 2 * length].reshape(2, -1, 2), axis=1)
        response = np.linalg.lstsq(inputs.T, received, rcond=1e-3)[0][:-1]
        powers.append((np.abs(response) ** 2).reshape(2, -1, 2, 2).sum(axis=(1, 3)).T)
    return np.array(powers)


def _require_possible(faults: list[_Fault], vector: Vector, slack: float) -> None:
    for fault, value in zip(faults, vector, strict=True):
        if not abs(value) <= slack * fault.limit:
            raise InputError(
                f"rail {fault.rail} would need a capture.{fault.key} of {value:.3g} or more, and "
                f"calibrate corrects at most {fault.limit:.3g}. Check that the rail is connected, "
                "and that no channel was recorded twice"
            )


def _values(faults: list[_Fault], vector: Vector) -> dict[str, Any]:
    """Gives the design's keys, from the values of the faults that are shown."""
    shown = iter(vector.tolist())
    values: dict[str, Any] = {}
    for fault in faults:
        value = next(shown) if fault.is_shown else 0.0
        values.setdefault(f"capture.{fault.key}", []).append(value)
    return {key: listed if len(listed) > 1 else listed[0] for key, listed in values.items()}
