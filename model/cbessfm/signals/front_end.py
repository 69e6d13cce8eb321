"""The faults of a front end and its cables: put in by `simulate`, undone before a model."""

import math

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design
from cbessfm.design.capture import FrontEnd
from cbessfm.signals.arrays import Samples, from_rails, shifted, to_rails
from cbessfm.signals.resampling import filter_and_sample

Rails = NDArray[np.float64]

_DELAY_REACH = 512


def corrected(design: Design, rx: Samples) -> Samples:
    """Undoes the faults that `[capture]` states in the stored samples."""
    faults, rate_hz = design.capture, _rate_hz(design)
    if faults.faults().keys() - {"frequency_offset_ghz"}:
        rx = from_rails(corrected_rails(design, rx))
    return shifted(rx, -faults.frequency_offset_ghz * 1e9 / rate_hz)


def corrected_rails(design: Design, rx: Samples) -> Rails:
    """Undoes those faults rail by rail, except the frequency offset, which mixes the rails."""
    faults = design.capture
    rails = to_rails(rx)[np.subtract(faults.rails, 1)]
    rails -= np.multiply(faults.dc, swing(rails))[:, None]
    rails /= _gains(faults)
    _delay(rails, -_skews_s(faults) * _rate_hz(design))
    for in_phase, quadrature, angle_deg in _pairs(rails, faults):
        quadrature -= math.sin(math.radians(angle_deg)) * in_phase
        quadrature /= math.cos(math.radians(angle_deg))
    return rails


def recorded(design: Design, field: Samples) -> Rails:
    """Returns the rails that a front end with the faults in `[simulation]` would record."""
    faults, rate_hz = design.simulation, _rate_hz(design)
    rails = to_rails(shifted(field, faults.frequency_offset_ghz * 1e9 / rate_hz))
    for in_phase, quadrature, angle_deg in _pairs(rails, faults):
        quadrature *= math.cos(math.radians(angle_deg))
        quadrature += math.sin(math.radians(angle_deg)) * in_phase
    _delay(rails, _skews_s(faults) * rate_hz)
    rails *= _gains(faults)
    rails += np.multiply(faults.dc, swing(rails))[:, None]
    return rails[np.argsort(faults.rails)]


def swing(rails: Rails) -> float:
    """Returns the unit of `dc`: the rms of the four rails about their own means."""
    return math.sqrt(np.mean([rail.var() for rail in rails]))


def _rate_hz(design: Design) -> float:
    return design.signal.baud_hz * design.capture.samples_per_symbol


def _pairs(rails: Rails, faults: FrontEnd) -> list[tuple[Rails, Rails, float]]:
    return list(zip(rails[::2], rails[1::2], faults.iq_angle_deg, strict=True))


def _gains(faults: FrontEnd) -> Rails:
    x_db, y_db = faults.iq_gain_db
    return 10 ** (np.array([[0], [x_db], [faults.xy_gain_db], [faults.xy_gain_db + y_db]]) / 20)


def _skews_s(faults: FrontEnd) -> Rails:
    x_ps, y_ps = faults.iq_skew_ps
    return 1e-12 * np.array([0, x_ps, faults.xy_skew_ps, faults.xy_skew_ps + y_ps])


def _delay(rails: Rails, samples: Rails) -> None:
    for rail, late in zip(rails, samples, strict=True):
        if late:
            whole = rail[None].astype(complex)
            late_rail = filter_and_sample(whole, np.ones_like, reach=_DELAY_REACH, start=-late)
            kept = late_rail[0, : len(rail)].real
            rail[: len(kept)], rail[len(kept) :] = kept, 0
