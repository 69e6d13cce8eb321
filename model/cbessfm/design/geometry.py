"""The geometry of the spans: where the steps lie, and which fibre each of them stands for.

Places are in km from the transmitter. The tables of stored designs follow from these numbers to
the last digit, so the order of the arithmetic matters.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from cbessfm.design.link import Link, Span

_SLIVER_KM = 1e-9
_MOST_RULE_STEPS = 200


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
    """A stretch of the link, and the place of the rotation that stands for it."""

    rotation_km: float  # from the transmitter
    phase_rad_per_w: float  # the integral of gamma g(z) over the step
    shape: Shape  # equal for steps that differ only in power


class Layout(NamedTuple):
    """The edges of the steps and the places of their rotations, the transmitter's first."""

    edges_km: Sequence[float]
    rotations_km: Sequence[float]


def span_at(link: Link, z_km: float) -> int:
    """Returns the number of the span at a place. An amplifier belongs to the span after it."""
    return min(max(bisect_right(link.amplifiers_km, z_km) - 1, 0), len(link.fibres) - 1)


def accumulated_s2(link: Link, z_km: float) -> float:
    """Integrates beta2 from the transmitter to a place."""
    index = span_at(link, z_km)
    start_km, end_km = link.amplifiers_km[index : index + 2]
    start_s2, end_s2 = link.amplifiers_s2[index : index + 2]
    if z_km >= end_km:
        return end_s2
    return (end_s2 - start_s2) / (end_km - start_km) * (z_km - start_km) + start_s2


def nonlinearity_per_w_km(link: Link, z_km: float) -> float:
    """Returns gamma at a place, times the power there relative to `signal.power_dbm`."""
    index = span_at(link, z_km)
    span, into_km = link.fibres[index], z_km - link.amplifiers_km[index]
    return span.kerr_per_w_km * math.exp(-span.alpha_per_km * into_km)


def effective_share(span: Span, length_km: float) -> float:
    """Returns the mean power along `length_km` of a span's fibre, relative to that at its start."""
    decay = span.alpha_per_km * length_km
    return -math.expm1(-decay) / decay if decay else 1.0


def step_edges_km(link: Link, count: int, grading: float = 0.0) -> list[float]:
    """Finds the edges of steps that each hold the same number of spans, whatever their lengths.

    Within a span the steps share out the integral of power**grading, so 0 gives equal lengths.
    """
    spans = len(link.fibres)
    return [_place_km(link, edge * spans / max(count, 1), grading) for edge in range(count + 1)]


def even_layout(link: Link, count: int, splitting_ratio: float) -> Layout:
    """Lays out even steps, each with its rotation at the same share of its length."""
    edges_km = step_edges_km(link, count)
    places_km = [low + splitting_ratio * (high - low) for low, high in pairwise(edges_km)]
    return Layout(edges_km, places_km)


def balance_points_km(link: Link, edges_km: Sequence[float], grading: float) -> list[float]:
    """Finds the place in each step that halves the integral of power**grading."""
    in_spans = [_in_spans(link, z_km, grading) for z_km in edges_km]
    return [_place_km(link, (low + high) / 2, grading) for low, high in pairwise(in_spans)]


def rule_steps_km(link: Link, count: int) -> list[tuple[float, float]]:
    """Lists the start and the length of the even steps that the rules for "auto" look at.

    They differ from `step_edges_km` only in the last digit. That digit decides the values of stored
    designs, because the rules sample places that can fall exactly on an amplifier.
    """
    edges_km = []
    for edge in range(min(count, _MOST_RULE_STEPS) + 1):
        whole, part = divmod(edge * len(link.fibres), count)
        into_km = link.fibres[whole].length_km * part / count if part else 0.0
        edges_km.append(link.amplifiers_km[whole] + into_km)
    return [(low, high - low) for low, high in pairwise(edges_km)]


def even_steps(link: Link, count: int, splitting_ratio: float) -> tuple[Step, ...]:
    return cut(link, *even_layout(link, count, splitting_ratio))


def cut(link: Link, edges_km: Sequence[float], rotations_km: Sequence[float]) -> tuple[Step, ...]:
    """Cuts the link into steps at `edges_km`, in the order of backpropagation: receiver first."""
    stretches = zip(pairwise(edges_km), rotations_km, strict=True)
    return tuple(reversed([_step(link, *edges, float(z_km)) for edges, z_km in stretches]))


def gvd_s2(link: Link, rotations_km: Sequence[float]) -> tuple[float, ...]:
    """Finds the dispersion that each GVD block undoes, given the rotations receiver first."""
    places_s2 = [accumulated_s2(link, z_km) for z_km in (link.length_km, *rotations_km, 0.0)]
    places_s2[0] += link.residual_s2
    return tuple(_snapped_s2(far - near) for far, near in pairwise(places_s2))


def gvd_s3(link: Link, rotations_km: Sequence[float]) -> tuple[float, ...]:
    """Finds the third-order dispersion that each GVD block undoes, as `gvd_s2` does."""
    places_s3 = []
    for z_km in (link.length_km, *rotations_km, 0.0):
        index = span_at(link, z_km)
        into_km = z_km - link.amplifiers_km[index]
        places_s3.append(link.amplifiers_s3[index] + link.fibres[index].beta3_s3_km * into_km)
    return tuple(round((far - near) * 1e36, 8) * 1e-36 for far, near in pairwise(places_s3))


def _graded_decay(span: Span, grading: float) -> float:
    # The limits keep the formulas finite, for a lossless span and for an opaque one.
    return min(max(grading * span.alpha_per_km * span.length_km, 1e-18), 30)


def _in_spans(link: Link, z_km: float, grading: float) -> float:
    """Converts a place to a count of spans, weighting a part of a span by its power**grading."""
    index = span_at(link, z_km)
    decay = _graded_decay(link.fibres[index], grading)
    along = (z_km - link.amplifiers_km[index]) / link.fibres[index].length_km
    return index + math.expm1(-decay * along) / math.expm1(-decay)


def _place_km(link: Link, in_spans: float, grading: float) -> float:
    """Converts a count of spans back to a place, as the inverse of `_in_spans`."""
    index = int(in_spans)
    if index >= len(link.fibres):
        return link.amplifiers_km[-1]
    decay = _graded_decay(link.fibres[index], grading)
    ungraded = index - math.log1p((in_spans - index) * math.expm1(-decay)) / decay
    start_km, end_km = link.amplifiers_km[index : index + 2]
    return (end_km - start_km) * (ungraded - index) + start_km


def _step(link: Link, low_km: float, high_km: float, rotation_km: float) -> Step:
    origin_s2, pieces = accumulated_s2(link, rotation_km), []
    last = min(bisect_left(link.amplifiers_km, high_km), len(link.fibres))
    for index in range(span_at(link, low_km), last):
        span, start_km = link.fibres[index], link.amplifiers_km[index]
        into_km = max(low_km - start_km, 0.0)
        length_km = min(high_km - start_km, span.length_km) - into_km
        effective_km = length_km * effective_share(span, length_km)
        phase = nonlinearity_per_w_km(link, max(low_km, start_km)) * effective_km
        if length_km > _SLIVER_KM and phase > 0:
            offset_s2 = link.amplifiers_s2[index] + span.beta2_s2_km * into_km - origin_s2
            rounded_km, fibre = round(float(length_km), 9), (span.alpha_per_km, span.beta2_s2_km)
            pieces.append(Piece(rounded_km, *fibre, _snapped_s2(offset_s2), phase))
    total = float(sum(piece.share for piece in pieces))
    shape = tuple(piece._replace(share=round(piece.share / total, 12)) for piece in pieces)
    return Step(rotation_km, total, shape)


def _snapped_s2(value: float) -> float:
    """Drops the last digits (under a millimetre of fibre), so that equal steps compare equal."""
    return round(float(value) * 1e24, 8) * 1e-24
