"""Cuts the link into steps, and each step into pieces of uniform fibre."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbessfm.design.link import Link

_SLIVER_KM = 1e-9


class Piece(NamedTuple):
    """Uniform fibre within a step, seen in the direction of transmission."""

    length_km: float
    alpha_per_km: float
    beta2_s2_km: float
    offset_s2: float  # dispersion accumulated from the rotation's place to the piece's start
    share: float  # of the step's nonlinear phase

    @property
    def reach_s2(self) -> float:
        return max(abs(self.offset_s2), abs(self.offset_s2 + self.beta2_s2_km * self.length_km))


Shape = tuple[Piece, ...]


@dataclass(frozen=True)
class Step:
    rotation_km: float  # from the transmitter
    phase_rad_per_w: float  # the integral of gamma g(z) over the step
    shape: Shape  # equal for steps that differ only in power


def amplifiers_km(link: Link) -> NDArray[np.float64]:
    """Where each span starts, and where the last one ends."""
    return np.cumsum([0.0, *(span.length_km for span in link.fibres)])


def accumulated_s2(link: Link, z_km: ArrayLike) -> NDArray[np.float64]:
    """The integral of beta2 from the transmitter to each place."""
    at_amplifiers = np.cumsum([0.0, *(s.beta2_s2_km * s.length_km for s in link.fibres)])
    return np.interp(np.asarray(z_km, dtype=float), amplifiers_km(link), at_amplifiers)


def step_edges_km(link: Link, count: int, grading: float = 0.0) -> NDArray[np.float64]:
    """Edges of steps that hold the same number of spans, so that they follow unequal spans too.

    Within a span they share out the integral of power**grading: 0 gives equal lengths.
    """
    return _place_km(link, np.arange(count + 1) * len(link.fibres) / max(count, 1), grading)


def balance_points_km(link: Link, edges_km: NDArray, grading: float) -> NDArray[np.float64]:
    """The place in each step that halves the integral of power**grading."""
    starts_km = amplifiers_km(link)
    index = np.minimum(np.searchsorted(starts_km, edges_km, "right") - 1, len(link.fibres) - 1)
    decay = _decays(link, grading)[index]
    along = (edges_km - starts_km[index]) / np.diff(starts_km)[index]
    in_spans = index + np.expm1(-decay * along) / np.expm1(-decay)
    return _place_km(link, (in_spans[:-1] + in_spans[1:]) / 2, grading)


def even_steps(link: Link, count: int, splitting_ratio: float) -> tuple[Step, ...]:
    edges_km = step_edges_km(link, count)
    return cut(link, edges_km, edges_km[:-1] + splitting_ratio * np.diff(edges_km))


def cut(link: Link, edges_km: ArrayLike, rotations_km: ArrayLike) -> tuple[Step, ...]:
    """Steps between `edges_km`, in the order of backpropagation: the receiver's first."""
    starts_km = amplifiers_km(link)
    starts_s2 = accumulated_s2(link, starts_km)
    steps = []
    for (low_km, high_km), rotation_km, origin_s2 in zip(
        itertools.pairwise(np.asarray(edges_km)),
        np.asarray(rotations_km),
        accumulated_s2(link, rotations_km),
        strict=True,
    ):
        pieces = []
        first = max(int(np.searchsorted(starts_km, low_km, "right")) - 1, 0)
        for index in range(first, min(int(np.searchsorted(starts_km, high_km)), len(link.fibres))):
            span = link.fibres[index]
            into_km = max(low_km - starts_km[index], 0.0)
            length_km = min(high_km - starts_km[index], span.length_km) - into_km
            decay = span.alpha_per_km * length_km
            effective_km = length_km * (-math.expm1(-decay) / decay if decay else 1.0)
            phase = span.gamma_per_w_km * math.exp(-span.alpha_per_km * into_km) * effective_km
            if length_km > _SLIVER_KM and phase > 0:
                offset_s2 = starts_s2[index] + span.beta2_s2_km * into_km - origin_s2
                pieces.append(
                    Piece(length_km, span.alpha_per_km, span.beta2_s2_km, offset_s2, phase)
                )
        steps.append(_step(float(rotation_km), pieces))
    return tuple(reversed(steps))


def gvd_s2(link: Link, rotations_km: Sequence[float]) -> tuple[float, ...]:
    """The dispersion that each GVD block undoes, around rotations listed receiver first."""
    places_s2 = accumulated_s2(link, [link.length_km, *rotations_km, 0.0])
    places_s2[0] += link.residual_s2
    return tuple(_snapped_s2(value) for value in -np.diff(places_s2))


def _decays(link: Link, grading: float) -> NDArray[np.float64]:
    # The limits keep the formulas finite, for a lossless span and for an opaque one.
    return np.clip([grading * s.alpha_per_km * s.length_km for s in link.fibres], 1e-18, 30)


def _place_km(link: Link, in_spans: NDArray, grading: float) -> NDArray[np.float64]:
    index = np.minimum(in_spans.astype(int), len(link.fibres) - 1)
    decay = _decays(link, grading)[index]
    share = in_spans - index
    along = np.where(share < 1, -np.log1p(share * np.expm1(-decay)) / decay, 1.0)
    return np.interp(index + along, np.arange(len(link.fibres) + 1), amplifiers_km(link))


def _step(rotation_km: float, pieces: list[Piece]) -> Step:
    phase = float(sum(piece.share for piece in pieces))
    shape = tuple(
        piece._replace(
            length_km=round(float(piece.length_km), 9),
            offset_s2=_snapped_s2(piece.offset_s2),
            share=round(float(piece.share) / phase, 12),
        )
        for piece in pieces
    )
    return Step(rotation_km, phase, shape)


def _snapped_s2(value: float) -> float:
    """Drop the last digits (under a millimetre of fibre), so that equal steps compare equal."""
    return round(float(value) * 1e24, 8) * 1e-24
