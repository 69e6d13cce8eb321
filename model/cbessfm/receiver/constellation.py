"""Infers the constellation, and how often each point is meant to be sent, from the sent points.

A pattern is only a sample of its source. The plainest source that explains it is taken, so a short
pattern that misses some points still counts as uniform.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from cbessfm.receiver import labels
from cbessfm.receiver.labels import Integers, Points

MAX_POINTS = 4096

Shares = NDArray[np.float64]

_CROSS_SIDES = (6, 12, 24, 48)
_OFF_GRID = 0.2  # of the distance between neighbours
_UNLIKELY = 4.5  # standard deviations
# With fewer symbols for each point, a point may be missing, and counts say little of its share.
_SYMBOLS_PER_POINT = 8


@dataclass(frozen=True, eq=False)
class Alphabet:
    """Points, the probability of each and its bits."""

    points: Points
    shares: Shares
    bits: NDArray[np.bool_]  # (points, bits a symbol)
    of_sent: Integers  # which of the points each sent point is


@dataclass(frozen=True, eq=False)
class Constellation:
    """One alphabet in the plane, or one for I and one for Q, which decode far faster."""

    alphabets: tuple[Alphabet, ...]
    axis: complex | None = None  # the direction of I, if each rail has its own alphabet


def constellation_of(points: Points, counts: Integers) -> Constellation | None:
    """Finds the source of distinct `points` that were sent `counts` times, or None if in doubt."""
    if not 2 <= len(points) <= MAX_POINTS:
        return None
    grid = _Grid.holding(points)
    if grid and (found := grid.uniform(counts)):
        return found
    is_whole = len(points).bit_count() == 1 and counts.mean() >= _SYMBOLS_PER_POINT
    if is_whole and _explains(np.full(len(points), 1 / len(points)), counts, points):
        return _free(points, np.ones(len(points)))
    if grid:
        return grid.shaped(counts)
    ring = rings_of(points)
    ring_shares = (np.bincount(ring, counts) / np.bincount(ring))[ring] / counts.sum()
    if is_whole and _explains(ring_shares, counts, points):
        return _free(points, ring_shares)
    return None


def rings_of(points: Points) -> Integers:
    """Numbers the points by their distance from the origin, with one number for equal distances."""
    radii = np.abs(points)
    order = np.argsort(radii)
    is_next = np.diff(radii[order]) > 2e-3 * radii.max()
    return np.concatenate([[0], np.cumsum(is_next)])[np.argsort(order)]


@dataclass(frozen=True, eq=False)
class _Grid:
    """The sent points as places on a square lattice that is centred on the origin."""

    pitch: complex  # from one column to the next
    places: Points  # in units of the pitch
    width: int
    height: int

    @staticmethod
    def holding(points: Points) -> "_Grid | None":
        # A grid may lie at any angle, and its closest pair shows which.
        gaps = points[:, None] - points
        nearest = gaps.flat[np.where(gaps == 0, np.inf, np.abs(gaps)).argmin()]
        pitch = nearest / 1j ** round(np.angle(nearest) / (math.pi / 2))
        rails = np.stack([(points / pitch).real, (points / pitch).imag])
        halves = np.abs(rails).max(axis=1, keepdims=True)
        exact = np.rint(rails + halves) - np.rint(2 * halves) / 2
        width, height = (round(2 * half) + 1 for half in halves.flat)
        if np.abs(rails - exact).max() > _OFF_GRID or width * height > MAX_POINTS:
            return None
        places = exact[0] + 1j * exact[1]
        return _Grid(
            complex(np.vdot(places, points) / np.vdot(places, places)), places, width, height
        )

    def uniform(self, counts: Integers) -> Constellation | None:
        """Takes the smallest usual QAM that holds all the points, if it explains their counts."""
        side = next((side for side in _CROSS_SIDES if side >= max(self.width, self.height)), 0)
        whole = self._completed()
        is_in_cross = side and _is_in_cross(self.places, side).all() and self.width % 2 == 0
        if is_in_cross and 8 * side**2 // 9 <= whole[0] * whole[1] and self.height % 2 == 0:
            places = _rectangle(side, side)
            places = places[_is_in_cross(places, side)]
            if self._is_explained(places, np.ones(len(places)), counts):
                return self._in_plane(places, np.ones(len(places)), side, side)
        for width, height in (whole, (self.width, self.height)):
            if self._is_explained(_rectangle(width, height), np.ones(width * height), counts):
                return self._by_rail(width, height, 0.0)
        return None

    def shaped(self, counts: Integers) -> Constellation | None:
        """Takes the Maxwell-Boltzmann law if it fits, or else the counts of a long pattern."""
        width, height = self._completed()
        places = _rectangle(width, height)
        powers = np.abs(places) ** 2 - (np.abs(places) ** 2).min()
        mean_power = np.average(np.abs(self.places) ** 2, weights=counts)

        def excess(decay: float) -> float:
            return np.average(np.abs(places) ** 2, weights=np.exp(-decay * powers)) - mean_power

        if excess(0) > 0 > excess(10):
            decay = optimize.brentq(excess, 0, 10)
            if self._is_explained(places, np.exp(-decay * powers), counts):
                return self._by_rail(width, height, decay)
        table = self._counts_at(places, counts).reshape(width, height)
        if counts.mean() < _SYMBOLS_PER_POINT or not _peaks_at_centre(table):
            return None
        return self._in_plane(self.places, counts, self.width, self.height)

    def _completed(self) -> tuple[int, int]:
        """Adds the outer levels that a short or a shaped pattern may have left unused."""
        width, height = (
            side if side % 2 else 1 << (side - 1).bit_length() for side in (self.width, self.height)
        )
        return width, height

    def _counts_at(self, places: Points, counts: Integers) -> Integers:
        all_counts = np.zeros(len(places), np.int64)
        all_counts[_where(self.places, places)] = counts
        return all_counts

    def _is_explained(self, places: Points, weights: Shares, counts: Integers) -> bool:
        return _explains(weights / weights.sum(), self._counts_at(places, counts), places)

    def _by_rail(self, width: int, height: int, decay: float) -> Constellation:
        alphabets = []
        for side, sent in ((width, self.places.real), (height, self.places.imag)):
            levels = np.arange(side) - (side - 1) / 2
            codes, weights = labels.gray(np.arange(side), side), np.exp(-decay * levels**2)
            alphabets.append(
                _alphabet(abs(self.pitch) * levels, weights + 1e-30, codes, _where(sent, levels))
            )
        return Constellation(tuple(alphabets), self.pitch / abs(self.pitch))

    def _in_plane(self, places: Points, weights: NDArray, width: int, height: int) -> Constellation:
        columns = np.rint(places.real + (width - 1) / 2).astype(np.int64)
        rows = np.rint(places.imag + (height - 1) / 2).astype(np.int64)
        if width == height and width in _CROSS_SIDES and _is_in_cross(places, width).all():
            codes = labels.cross_labels(columns, rows, width)
        else:
            codes = labels.grid_labels(columns, rows, width, height)
        of_sent = _where(self.places, places)
        return Constellation((_alphabet(self.pitch * places, weights, codes, of_sent),))


def _rectangle(width: int, height: int) -> Points:
    columns, rows = (np.arange(side) - (side - 1) / 2 for side in (width, height))
    return (columns[:, None] + 1j * rows).ravel()


def _is_in_cross(places: Points, side: int) -> NDArray[np.bool_]:
    return np.minimum(np.abs(places.real), np.abs(places.imag)) < side / 3


def _where(wanted: Points, places: Points) -> Integers:
    """Finds each of the `wanted` lattice places among `places`, which hold them all."""
    order = np.argsort(places)
    return order[np.searchsorted(places[order], wanted)]


def _free(points: Points, weights: Shares) -> Constellation:
    of_sent = np.arange(len(points))
    return Constellation((_alphabet(points, weights, labels.free_labels(points), of_sent),))


def _alphabet(points: Points, weights: NDArray, codes: Integers, of_sent: Integers) -> Alphabet:
    bits = (codes[:, None] >> np.arange(int(codes.max()).bit_length())) & 1 == 1
    is_used = bits.any(axis=0) & ~bits.all(axis=0)
    return Alphabet(points, weights / weights.sum(), bits[:, is_used], of_sent)


def _explains(shares: Shares, counts: Integers, points: Points) -> bool:
    """Tells whether a source with these shares could well have given the counts.

    The G-test sees any difference in a long pattern. The mean power shows shaping in a short one.
    """
    total, seen = counts.sum(), counts > 0
    surprise = 2 * counts[seen] @ np.log(counts[seen] / (total * shares[seen] + 1e-300))
    # With about one symbol for each point, the statistic's mean is up to 16% above its usual one.
    if surprise > 1.16 * len(shares) + 1.5 * _UNLIKELY * math.sqrt(2 * len(shares)):
        return False
    powers = np.abs(points) ** 2
    mean = shares @ powers
    deviation = math.sqrt(shares @ (powers - mean) ** 2 / total)
    return bool(abs(counts @ powers / total - mean) <= _UNLIKELY * deviation + 1e-3 * mean)


def _peaks_at_centre(table: Integers) -> bool:
    """Tells whether a rectangle of counts is symmetric and falls outwards, as shaping makes it."""

    def exceeds(first: Integers, second: Integers) -> bool:
        total = first + second
        deviations = (first - second)[total > 0] / np.sqrt(total[total > 0])
        excess = deviations[deviations > 0]
        limit = len(deviations) + _UNLIKELY * math.sqrt(2 * len(deviations))
        return bool(np.any(excess > _UNLIKELY) or excess @ excess > limit)

    for rows in (table, table.T):
        outwards = rows[len(rows) // 2 :]
        if exceeds(rows, rows[::-1]) or exceeds(outwards[1:], outwards[:-1]):
            return False
    return True
