"""Tells the payload among one polarisation's sent symbols from pilots, preambles and padding.

Payload is drawn at random. The rest is recognised because it comes from a few points at regular
places, or lies off the grid of the payload's QAM.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse, spatial

from cbessfm.receiver.constellation import MAX_POINTS, Constellation, constellation_of, rings_of
from cbessfm.receiver.labels import Integers, Points

Mask = NDArray[np.bool_]

_SAME_POINT = 4e-3  # of the rms amplitude; 4096-QAM has its points ten times as far apart
_MIN_PAYLOAD_SYMBOLS = 16
_MAX_PILOT_SPACING, _SCANNED_SYMBOLS = 512, 1 << 15
_FALSE_RUN_CHANCE = 1e-5  # for each set of points that is tried
_COMMONEST_POINTS, _COMMONEST_RINGS, _MAX_SET_SHARE = 4, 128, 0.65
_CHANCE_NEIGHBOURS = 0.2
# Shares of overhead, without zeros: the most that needs no check, and the most that is believed.
_PLAIN_OVERHEAD, _MAX_OVERHEAD = 0.15, 0.45
# A line in the spectrum of the symbols' power: over its mean, and as a share of all of it.
_LINE_BY_CHANCE, _LINE_SHARE = 30, 0.02
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)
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
    origins = _origins(points, indices)
    is_new = origins == np.arange(len(sent))
    groups = _regular(points, indices, origins)
    is_regular = np.any([np.zeros(len(sent), bool), *groups], axis=0)
    counts = np.bincount(indices[is_new & ~is_regular], minlength=len(points))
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
        # A run of off-constellation points may include payload by chance, so give that back.
        if is_kept[indices[group]].mean() < _CHANCE_NEIGHBOURS:
            is_regular &= ~group
    is_payload = ~is_regular & is_kept[indices]
    _require_one_format(sent, indices, is_payload, is_new)
    return Payload(is_payload, found, (np.cumsum(is_kept) - 1)[indices[is_payload]])


def _require_one_format(sent: Points, indices: Integers, is_payload: Mask, is_new: Mask) -> None:
    """Raises `InDoubt` if what was left out may be data, or what was kept is not all alike."""
    is_overhead = ~is_payload & (sent != 0)
    share = np.count_nonzero(is_overhead) / np.count_nonzero(sent)
    if share > _PLAIN_OVERHEAD:
        # Beside a long training sequence, the payload is the part that stands out.
        left_out, kept = (len(np.unique(indices[mask])) for mask in (is_overhead, is_payload))
        is_richer = left_out > kept and rings_of(sent[is_overhead]).any()
        if is_richer or share > _MAX_OVERHEAD:
            raise InDoubt(f"{share:.0%} of the sent symbols seem to be of another format")
    # Two formats on one grid look like shaping, but their power follows a rhythm.
    is_counted = is_payload & is_new
    powers = np.abs(sent) ** 2
    swing = np.where(is_counted, powers - powers[is_counted].mean(), 0)
    if swing @ swing > 1e-4 * (powers[is_counted] ** 2).sum():
        strongest = np.abs(fft.rfft(swing, fft.next_fast_len(2 * len(swing)))).max() ** 2
        if strongest > (swing @ swing) * max(_LINE_BY_CHANCE, _LINE_SHARE * is_counted.sum()):
            raise InDoubt("the power of the sent symbols follows a rhythm, as with two formats")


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


def _origins(points: Points, indices: Integers) -> Integers:
    """Finds for each symbol the place where its stretch of the pattern was first sent.

    A symbol that is only repeated says nothing new about its source. The pattern need not have an
    exact period: it may fill a generator's memory, or be broken by preambles.
    """
    count, places = len(indices), np.arange(len(indices))
    shares = np.bincount(indices[points[indices] != 0]) / np.count_nonzero(points[indices])
    coincidence = min(float(shares @ shares), 0.6)
    length = math.ceil(math.log(_FALSE_RUN_CHANCE / count**2, coincidence))
    if count <= length:
        return places
    hashes = np.zeros(count - length + 1, np.uint64)
    for step in range(length):
        hashes = hashes * _HASH_FACTOR + indices[step:][: len(hashes)].astype(np.uint64)
    _, firsts, which = np.unique(hashes, return_index=True, return_inverse=True)
    back = np.pad(places[: len(hashes)] - firsts[which], (0, length - 1))
    # Each symbol goes back as far as the last repeated stretch that holds it.
    last = np.maximum.accumulate(np.where(back > 0, places, -length))
    origins = np.where(places - last < length, places - back[last], places)
    while np.any(origins[origins] != origins):
        origins = origins[origins]
    return origins


def _regular(points: Points, indices: Integers, origins: Integers) -> list[Mask]:
    """Finds groups of runs that are too long for chance, each as a mask with all its repeats.

    A run stays within a set of points, such as a ring. Pilots make runs at their own spacing, and
    preambles and padding at a spacing of 1.
    """
    is_new = origins == np.arange(len(indices))
    groups, is_open = [], np.ones(len(indices), bool)
    counts = np.bincount(indices[is_new], minlength=len(points))
    chance = _FALSE_RUN_CHANCE / (is_new.sum() * min(_MAX_PILOT_SPACING, is_new.sum()))
    # Pilots run all through, so the start is enough to rule a spacing out.
    scanned = min(np.flatnonzero(is_new)[-1] + 1, _SCANNED_SYMBOLS)
    for is_member in _suspect_sets(points, counts):
        share = counts[is_member].sum() / max(counts.sum(), 1)
        # Beside any overhead the payload makes runs too, so a majority is never suspect.
        if not 0 < share < _MAX_SET_SHARE:
            continue
        length = max(math.ceil(math.log(chance, share)), 2)
        is_suspect = is_member[indices] & is_open
        for spacing in range(1, max(min(_MAX_PILOT_SPACING, scanned // length), 1) + 1):
            if spacing == 2:
                # The repeats of any one symbol would make a run at the pattern's period.
                is_suspect &= is_new
            if _run_starts(is_suspect[: scanned if spacing > 1 else None], spacing, length).any():
                found = origins[_in_runs(is_suspect, spacing, length)]
                groups.append((np.bincount(found, minlength=len(indices)) > 0)[origins])
                is_open &= ~groups[-1]
                is_suspect &= is_open
                counts[:] = np.bincount(indices[is_open & is_new], minlength=len(points))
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
