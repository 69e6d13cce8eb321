"""Fits the DC, gains, I/Q angles and skews of `[capture]` to a capture and its symbols."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design
from cbessfm.golden.model import GoldenModel
from cbessfm.link import compensate_dispersion, measure
from cbessfm.receiver.measuring import dropped_symbols
from cbessfm.receiver.preparation import aligned_samples
from cbessfm.signals import front_end
from cbessfm.signals.arrays import Samples, distinct_symbols, to_rails

Vector = NDArray[np.float64]

_FITTED_SYMBOLS = 1 << 15
_ROUNDS, _SETTLED_DB = 5, 0.02
_CERTAIN = 5.0  # standard errors; a smaller fault is taken for none
_MAX_DB, _MAX_ANGLE_DEG = 90.0, 45.0


def plain_estimates(rx: Samples, order: tuple[int, ...], tx: Samples) -> dict[str, Any]:
    """From the rails' own statistics: a sound signal has no mean, and equal, unrelated rails."""
    rails = to_rails(rx)[np.subtract(order, 1)]
    swing = front_end.swing(rails) or 1.0
    covariance = np.cov(rails) / swing**2 + 1e-9 * np.eye(4)
    sizes = np.sqrt(np.diag(covariance))
    xi, xq, yi, yq = (20 * np.log10(sizes)).clip(-_MAX_DB / 2)
    sines = [covariance[i, i + 1] / (sizes[i] * sizes[i + 1]) for i in (0, 2)]
    sent_x, sent_y = (np.abs(tx[:, :_FITTED_SYMBOLS]) ** 2).sum(axis=1)
    is_even = math.isclose(sent_x, sent_y, rel_tol=0.2)
    return {
        "capture.rails": order,
        "capture.dc": (rails.mean(axis=1) / swing).tolist(),
        "capture.iq_gain_db": [xq - xi, yq - yi],
        "capture.iq_angle_deg": np.degrees(np.arcsin(sines))
        .clip(-_MAX_ANGLE_DEG, _MAX_ANGLE_DEG)
        .tolist(),
        "capture.xy_gain_db": yi - xi if is_even else 0.0,
    }


def fit_front_end(design: Design, rx: Samples, tx: Samples) -> dict[str, Any]:
    """The values that leave the least error, by Gauss-Newton from the design's own.

    `rx` is as stored and `tx` as prepared, and the design's receiver is settled.
    """
    settings, symbols = (
        design.capture,
        min(tx.shape[1], _FITTED_SYMBOLS + 2 * dropped_symbols(design)),
    )
    piece = rx[
        :, : math.ceil((max(settings.delay_symbols, 0) + symbols) * settings.samples_per_symbol)
    ]
    # `dc` is relative to the swing, which the piece need not share with the whole.
    dc_scale = front_end.swing(to_rails(rx)) / front_end.swing(to_rails(piece))
    distinct = distinct_symbols(tx[:, :symbols])
    chance, symbol_ps = 1 / math.sqrt(distinct), 1e3 / design.signal.baud_gbd
    start = np.array(
        [
            *settings.dc,
            *settings.iq_gain_db,
            *settings.iq_angle_deg,
            *settings.iq_skew_ps,
            settings.xy_gain_db,
        ]
    )
    # How far off the start may be. It decides where the receiver hides a fault from the error.
    spreads = np.repeat([chance, 1.0, 10.0, symbol_ps / 2, 8.7 * chance], [4, 2, 2, 2, 1])
    nudges = np.repeat([0.01, 0.05, 0.3, symbol_ps / 200, 0.05], [4, 2, 2, 2, 1])

    def errors(vector: Vector, model: Callable[[Samples], Samples]) -> Vector:
        trial = design.with_values(_values(np.r_[vector[:4] * dc_scale, vector[4:]]))
        measured = measure(trial, model(aligned_samples(trial, piece)), tx[:, :symbols])
        return (measured.symbols - measured.sent)[tx.any(axis=1)].ravel().view(float)

    def linear(samples: Samples) -> Samples:
        return compensate_dispersion(design, samples)

    golden, vector = GoldenModel(design), start
    for _ in range(_ROUNDS):
        # The slopes need no backpropagation; the error does, as it is far smaller with it.
        here, left = errors(vector, linear), errors(vector, golden)
        slopes = np.array([errors(vector + nudge, linear) - here for nudge in np.diag(nudges)])
        slopes /= nudges[:, None]
        noise = float(np.mean(left**2)) * symbols / distinct
        covariance = np.linalg.inv(slopes @ slopes.T / noise + np.diag(spreads**-2))
        step = -covariance @ (slopes @ left / noise + (vector - start) / spreads**2)
        vector = vector + step
        if 10 * math.log10(1 + np.mean((step @ slopes) ** 2) / noise) < _SETTLED_DB:
            break
    is_certain = np.abs(vector) > _CERTAIN * np.sqrt(np.diag(covariance))
    return _values(np.where(is_certain, vector, 0).round(4))


def _values(vector: Vector) -> dict[str, Any]:
    dc, gains_db, angles_deg, skews_ps, (xy_gain_db,) = np.split(vector, [4, 6, 8, 10])
    return {
        "capture.dc": dc.tolist(),
        "capture.iq_gain_db": gains_db.clip(-_MAX_DB, _MAX_DB).tolist(),
        "capture.iq_angle_deg": angles_deg.clip(-_MAX_ANGLE_DEG, _MAX_ANGLE_DEG).tolist(),
        "capture.iq_skew_ps": skews_ps.tolist(),
        "capture.xy_gain_db": float(xy_gain_db),
    }
