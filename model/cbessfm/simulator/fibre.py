"""The Manakov equation by the symmetric split-step Fourier method, and the amplifiers.

    du/dz = j (beta2 / 2) d2u/dt2 + (beta3 / 6) d3u/dt3 - j gamma exp(-alpha z) |u|^2 u

The loss and a span's power offset are both in the nonlinear term, so the field stays at
`signal.power_dbm` along the whole link.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cbessfm.design.link import LIGHT_SPEED_M_S, Span

PLANCK_J_S = 6.62607015e-34

# Steps grow as power**-0.6: between equal lengths (0) and equal nonlinear phases (1), this
# leaves the least spurious four-wave mixing for a given count.
_GROWTH = 0.6
# The limits for a span's first step: its worst phase mismatch, and its mean rotation.
_MISMATCH_RAD, _ROTATION_RAD = 3.5, 0.005
_MIN_STEPS, _MAX_STEPS = 50, 100_000


def noise_density_w_hz(span: Span, wavelength_nm: float) -> float:
    """Returns the amplifier's noise in one polarisation: (G - 1) n_sp h nu, with n_sp = F / 2.

    A noiseless gain then takes the span's power offset out again, and scales this noise with it.
    """
    photon_j = PLANCK_J_S * LIGHT_SPEED_M_S / (wavelength_nm * 1e-9)
    excess_gain = math.expm1(min(span.alpha_per_km * span.length_km, 700))
    return excess_gain * 10 ** (span.noise_figure_db / 10) / 2 * photon_j / span.launch_ratio


def effective_km(decay_per_km: float, length_km: float) -> float:
    """Integrates exp(-decay z) over the length."""
    return -math.expm1(-decay_per_km * length_km) / decay_per_km if decay_per_km else length_km


def mismatch_per_km(span: Span, band_hz: float) -> float:
    """Returns the largest phase mismatch of four-wave mixing within a band of this width."""
    edge_s2_km = abs(span.beta2_s2_km) + abs(span.beta3_s3_km) * math.pi * band_hz
    return edge_s2_km * (math.pi * band_hz) ** 2


def steps_needed(span: Span, band_hz: float, total_power_w: float) -> int:
    if span.gamma_per_w_km == 0:
        return 1
    first_steps_per_km = max(
        mismatch_per_km(span, band_hz) / _MISMATCH_RAD,
        span.kerr_per_w_km * total_power_w / _ROTATION_RAD,
    )
    steps = first_steps_per_km * effective_km(_GROWTH * span.alpha_per_km, span.length_km)
    return min(max(math.ceil(steps), _MIN_STEPS), _MAX_STEPS)


def step_edges_km(span: Span, steps: int) -> NDArray[np.float64]:
    decay = _GROWTH * span.alpha_per_km
    shares = np.arange(steps) / steps * effective_km(decay, span.length_km)
    return np.append(-np.log1p(-decay * shares) / decay if decay else shares, span.length_km)


def step_phases(
    span: Span, edges_km: NDArray[np.float64], bin_hz: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Returns the `dispersion` and `kerr` of `SplitStep`, with each rotation in mid-step."""
    weights_km = np.diff([effective_km(span.alpha_per_km, edge) for edge in edges_km])
    dispersion = -span.beta2_s2_km / 2 * (2 * math.pi * bin_hz) ** 2 * _linear_km(edges_km)
    return dispersion, -span.kerr_per_w_km * weights_km


def slope_phases(span: Span, edges_km: NDArray[np.float64], bin_hz: float) -> NDArray[np.float64]:
    """Returns the `slope` of `SplitStep` for the steps between `edges_km`."""
    return -span.beta3_s3_km / 6 * (2 * math.pi * bin_hz) ** 3 * _linear_km(edges_km)


def _linear_km(edges_km: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns the lengths of fibre before, between and after the rotations."""
    return np.diff(np.concatenate([[0], (edges_km[:-1] + edges_km[1:]) / 2, edges_km[-1:]]))
