"""Turns a match of samples with symbols into a design's delay, polarisation and dispersion.

`scatter` is 1 / sqrt(symbols matched * their SNR). The errors of all three figures are in
proportion to it, and a figure that is smaller than its error is left out.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from cbessfm.design import Design
from cbessfm.design.link import Link
from cbessfm.receiver import measuring
from cbessfm.receiver.correlation import Match
from cbessfm.receiver.preparation import polarisation_matrix
from cbessfm.signals.arrays import Samples

# Smaller values are dropped, as they would cost a resampling or a product and gain nothing.
_MIN_DELAY_SYMBOLS, _MIN_ROTATION_DEG, _MIN_PHASE = 0.002, 0.1, 0.02
# Three to four standard errors, in units of the scatter.
_DELAY_ERROR, _ROTATION_ERROR, _PHASE_ERROR = 1.2, 3.0, 30.0


def with_delay_and_polarisation(design: Design, match: Match, scatter: float = 0.0) -> Design:
    """Puts the match's delay and polarisation on top of the design's own."""
    delay = round(design.capture.delay_symbols + match.delay_symbols, 4)
    if abs(delay - round(delay)) < max(_MIN_DELAY_SYMBOLS, _DELAY_ERROR * scatter):
        delay = round(delay)
    undoing = match.undoing @ polarisation_matrix(design.capture)
    return design.with_values({"capture.delay_symbols": delay, **_polarisation(undoing, scatter)})


def _polarisation(unitary: Samples, scatter: float) -> dict[str, Any]:
    # The first row is enough, as the SNR removes each polarisation's own phase.
    is_swapped = bool(abs(unitary[0, 1]) > abs(unitary[0, 0]))
    main, cross = unitary[0, ::-1] if is_swapped else unitary[0]
    angle_deg = math.degrees(math.atan2(abs(cross), abs(main)))
    phase_deg = np.angle(cross / main, deg=True)
    if angle_deg < max(_MIN_ROTATION_DEG, math.degrees(_ROTATION_ERROR * scatter)):
        angle_deg = phase_deg = 0.0
    return {
        "capture.swap_polarisations": is_swapped,
        "capture.rotation_deg": round(angle_deg, 2),
        "capture.rotation_phase_deg": round(phase_deg, 2),
    }


def with_dispersion(design: Design, nominal: Link, phase: float, scatter: float = 0.0) -> Design:
    """Changes the `nominal` link so that compensating it takes `phase`.

    The fibres share the difference, up to their own mean dispersion. What they cannot account for,
    and all of it where they are too short to spread a pulse, becomes the link's residual.
    """

    def phase_of(link: Link) -> float:
        return measuring.dispersion_phase(dataclasses.replace(design, link=link))

    unit = Link(spans=0, residual_ps_nm=1.0, wavelength_nm=nominal.wavelength_nm)
    phase_per_ps_nm = phase_of(unit)
    missing_ps_nm = (phase - phase_of(nominal)) / phase_per_ps_nm
    dispersion = np.array(nominal.dispersion_ps_nm_km)
    room = float(np.abs(dispersion).mean())
    shift = 0.0
    if nominal.spans and room * nominal.length_km * abs(phase_per_ps_nm) > math.pi:
        shift = min(max(missing_ps_nm / nominal.length_km, -room), room)
        dispersion = (dispersion + shift).round(5)
    rest_ps_nm = missing_ps_nm - shift * nominal.length_km
    residual_ps_nm = nominal.residual_ps_nm
    if abs(rest_ps_nm * phase_per_ps_nm) > max(_MIN_PHASE, _PHASE_ERROR * scatter):
        residual_ps_nm = round(residual_ps_nm + rest_ps_nm, 2)
    return design.with_values(
        {"link.dispersion_ps_nm_km": dispersion, "link.residual_ps_nm": residual_ps_nm}
    )
