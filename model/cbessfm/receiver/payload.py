"""Tells the payload among one polarisation's sent symbols from pilots, preambles and padding.

Payload is drawn at random. The rest gives itself away by coming from a few points at regular
places, or by lying off the grid of the payload's QAM.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, spatial

from cbessfm.receiver.constellation import MAX_POINTS, Constellation, constellation_of, rings_of
from cbessfm.receiver.labels import Integers, Points

Mask = NDArray[np.bool_]

_SAME_POINT = 4e-3  # of the rms amplitude; 4096-QAM has its points ten times as far apart
_MIN_PAYLOAD_SYMBOLS = 16
_MAX_PILOT_SPACING, _SCANNED_SYMBOLS = 512, 1 << 15
_FALSE_RUN_CHANCE = 1e-5  # for each set of points that is tried
_COMMONEST_POINTS, _COMMONEST_RINGS, _MAX_SET_SHARE = 4, 128, 0.65
_CHANCE_NEIGHBOURS = 0.2
# With more overhead than this, not counting zeros, the symbols may be two formats in turn.
_MAX_OVERHEAD = 0.45
_LEAST_ON_GRID, _OFF_GRID, _UNITS_TRIED = 0.75, 0.1, 64


class InDoubt(Exception):
    """The sent symbols do not tell their constellation. The message says why."""


@dataclass(frozen=True, eq=False)
class Payload:
    """Which symbols carry data, and the constellation that they were drawn from."""

    is_payload: Mask
    constellation: Constellation
    points: Integers  # for each payload symbol, its index in an alphabet's `of_sent`


def payload_of(sent: Points) -> Payload:
    """Finds the payload of one polarisation, or raises `InDoubt`."""
    points, indices = _distinct(sent)
    period = _period(indices)
    pattern, groups = indices[:period], _regular(points, indices[: 2 * period], period)
    is_regular = np.any([np.zeros(period, bool), *groups], axis=0)
    counts = np.bincount(pattern[~is_regular], minlength=len(points))
    if counts.sum() < _MIN_PAYLOAD_SYMBOLS:
        raise InDoubt(f"the pattern holds only {counts.sum()} symbols of data before it repeats")
    is_kept = counts > 0
    found = constellation_of(points[is_kept], counts[is_kept])
    if found is None:
        is_kept &= _on_square_grid(points, counts)
        found = constellation_of(points[is_kept], counts[is_kept])
    if found is None:
        raise InDoubt(
            f"the {np.count_nonzero(counts)} distinct points among {counts.sum()} sent symbols fit "
            "no uniform or shaped constellation, even with regular pilots left out"
        )
    for group in groups:
        # A run of foreign points also takes in the neighbours that share its ring by chance.
        if is_kept[pattern[group]].mean() < _CHANCE_NEIGHBOURS:
            is_regular &= ~group
    is_payload = np.resize(~is_regular, len(sent)) & is_kept[indices]
    overhead = np.count_nonzero(sent[~is_payload]) / np.count_nonzero(sent)
    if overhead > _MAX_OVERHEAD:
        raise InDoubt(f"{overhead:.0%} of the sent symbols seem to be of another format")
    return Payload(is_payload, found, (np.cumsum(is_kept) - 1)[indices[is_payload]])


def _distinct(sent: Points) -> tuple[Points, Integers]:
    """Finds the distinct points, and which of them each symbol is."""
    unit = _SAME_POINT * math.sqrt(np.mean(np.abs(sent) ** 2))
    cells = np.rint(sent.real / unit).astype(np.int64) << 32
    cells += np.rint(sent.imag / unit).astype(np.int64)
    _, firsts, indices = np.unique(cells, return_index=True, return_inverse=True)
    if len(firsts) > 4 * MAX_POINTS:
        raise InDoubt(f"the sent symbols have more than {MAX_POINTS} distinct points")
    # Rounding may have parted one point's symbols into neighbouring cells.
    tree = spatial.KDTree(np.column_stack([sent[firsts].real, sent[firsts].imag]))
    pairs = tree.query_pairs(2 * unit, output_type="ndarray").T
    near = sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(firsts),) * 2)
    indices = sparse.csgraph.connected_components(near)[1][indices].astype(np.int64)
    sums = np.bincount(indices, sent.real) + 1j * np.bincount(indices, sent.imag)
    return sums / np.bincount(indices), indices


def _period(indices: Integers) -> int:
    """Finds after how many symbols the pattern repeats, or gives its length if it does not."""
    text = indices.astype(">u2").tobytes().decode("utf-16-be")  # `find` is quick only on text
    for length in (len(text) // 2, min(len(text) // 2, 256)):
        period = text.find(text[:length], 1)
        if period > 0 and text[period:] == text[:-period]:
            return period
    return len(text)


def _regular(points: Points, indices: Integers, period: int) -> list[Mask]:
    """Finds groups of runs that are too long for chance, each as a mask over one period.

    A run stays within a set of points, such as a ring. Pilots make runs at their own spacing, and
    preambles and padding at a spacing of 1. `indices` goes on past the period, so that a run across
    its end is whole.
    """
    groups, is_open = [], np.ones(len(indices), bool)
    counts = np.bincount(indices[:period], minlength=len(points))
    spacings = min(_MAX_PILOT_SPACING, period)
    for is_member in _suspect_sets(points, counts):
        share = counts[is_member].sum() / max(counts.sum(), 1)
        # Beside any overhead the payload makes runs too, so only zeros may be the majority.
        if not 0 < share < (_MAX_SET_SHARE if points[is_member].any() else 1):
            continue
        length = max(math.ceil(math.log(_FALSE_RUN_CHANCE / (period * spacings), share)), 2)
        is_suspect = is_member[indices] & is_open
        for spacing in range(1, min(spacings, period // length) + 1):
            # Pilots run all through, so the start is enough to rule a spacing out.
            scanned = is_suspect if spacing == 1 else is_suspect[:_SCANNED_SYMBOLS]
            if _run_starts(scanned, spacing, length).any():
                places = _in_runs(is_suspect, spacing, length) % period
                groups.append(np.bincount(places, minlength=period) > 0)
                is_open &= ~np.resize(groups[-1], len(indices))
                is_suspect &= is_open
                counts[:] = np.bincount(indices[:period][is_open[:period]], minlength=len(points))
    return groups


def _suspect_sets(points: Points, counts: Integers) -> Iterator[Mask]:
    """Gives the sets that pilots come from: a common point, a ring, or all the rare points.

    The caller lowers `counts` as it finds overhead, which then no longer decides what is rare.
    """
    for point in np.argsort(-counts, kind="stable")[:_COMMONEST_POINTS]:
        yield np.arange(len(points)) == point
    ring = rings_of(points)
    for number in np.argsort(-np.bincount(ring, counts), kind="stable")[:_COMMONEST_RINGS]:
        yield ring == number
    if counts.any():
        yield counts < np.median(np.repeat(counts, counts)) / 4


def _run_starts(is_member: Mask, spacing: int, length: int) -> Mask:
    """Marks each place from which `length` members follow, `spacing` apart."""
    starts, covered = is_member, 1
    while covered < length and starts.any():
        more = min(covered, length - covered)
        starts = starts[: max(len(starts) - more * spacing, 0)] & starts[more * spacing :]
        covered += more
    return starts


def _in_runs(is_member: Mask, spacing: int, length: int) -> Integers:
    """Lists the places that lie in a run of `length` members or more."""
    starts = np.flatnonzero(_run_starts(is_member, spacing, length))
    ends = np.setdiff1d(starts, starts - spacing)
    return np.concatenate([starts, (ends[:, None] + spacing * np.arange(length)).ravel()])


def _on_square_grid(points: Points, counts: Integers) -> Mask:
    """Marks the points on the odd multiples of some unit, if most symbols lie on those."""
    rails = np.abs([points.real, points.imag])
    best = np.zeros(len(points), bool)
    for unit in np.unique(rails[:, counts > 0].round(4))[:_UNITS_TRIED]:
        if unit == 0:
            continue
        # The inner levels refine the unit for the outer ones.
        for reach in (4, 12, 64):
            odd = 2 * np.floor(rails / unit / 2) + 1
            is_near = (np.abs(rails / unit - odd) < 2 * _OFF_GRID) & (odd < reach)
            unit = (rails * odd)[is_near].sum() / (odd**2)[is_near].sum()
        is_on = ((np.abs(rails / unit - odd) < _OFF_GRID) & (odd < reach)).all(axis=0)
        if counts[is_on].sum() > max(counts[best].sum(), _LEAST_ON_GRID * counts.sum()):
            best = is_on
    return best
