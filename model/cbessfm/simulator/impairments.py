"""What a laboratory adds to a simulated link: lasers, polarisation, timing and a converter."""

import math

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design
from cbessfm.signals import front_end
from cbessfm.signals.arrays import Samples, from_rails

_FULL_SCALE_RMS = 4.5
# The axes of the differential delay lie askew to those of the signal, so that it mixes X and Y.
_PMD_AXES_RAD = math.radians(30)


def with_laser_noise(
    design: Design, field: Samples, duration_s: float, rng: np.random.Generator
) -> Samples:
    """Adds one laser's phase noise: a random walk, closed so that the field stays periodic."""
    if not design.simulation.linewidth_khz:
        return field
    variance = 2 * math.pi * design.simulation.linewidth_khz * 1e3 * duration_s / field.shape[1]
    steps = rng.normal(0, math.sqrt(variance), field.shape[1])
    return field * np.exp(1j * np.cumsum(steps - np.mean(steps))).astype(field.dtype)


def delayed_spectrum(design: Design, spectrum: Samples, cycles: NDArray[np.float64]) -> Samples:
    """Applies the delay and the differential delay, at frequencies in cycles a symbol."""
    settings = design.simulation
    if not (settings.delay_symbols or settings.dgd_ps):
        return spectrum
    half = settings.dgd_ps * 1e-12 * design.signal.baud_hz / 2
    delays = settings.delay_symbols + np.array([[half], [-half]])
    along_axes = _rotated(spectrum, _PMD_AXES_RAD) * np.exp(-2j * np.pi * delays * cycles)
    return _rotated(along_axes, -_PMD_AXES_RAD)


def recorded(design: Design, field: Samples, rng: np.random.Generator) -> Samples:
    """Passes a field at the capture's rate through the local laser, front end and converter."""
    settings = design.simulation
    period_s = 1 / (design.signal.baud_hz * design.capture.samples_per_symbol)
    times_s = period_s * np.arange(field.shape[1])
    field = _rotated(
        field, math.radians(settings.rotation_deg) + settings.drift_krad_s * 1e3 * times_s
    )
    field = with_laser_noise(design, field, period_s * field.shape[1], rng)
    rails = front_end.recorded(design, field)
    if settings.adc_bits:
        top = 1 << (settings.adc_bits - 1)
        step = _FULL_SCALE_RMS * front_end.swing(rails) / top
        rails = (np.floor(rails / step).clip(-top, top - 1) + 0.5) * step
    return from_rails(rails)


def _rotated(field: Samples, angle: float | NDArray[np.float64]) -> Samples:
    x, y = field
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.stack([cosine * x - sine * y, sine * x + cosine * y])
