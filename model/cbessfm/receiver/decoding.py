"""The bit error ratio, Q factor and GMI of measured symbols, for the sent constellation."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from cbessfm.receiver.measuring import Measurement

MAX_POINTS = 4096
BIT_FIELDS = ("ber", "q_db", "gmi_bits")

Points = NDArray[np.inexact]
Integers = NDArray[np.int64]

_SAME_POINT = 4e-3  # of the rms amplitude; 4096-QAM has its points ten times as far apart
_CROSS_SIDES = (6, 12, 24, 48)
_CHUNK_VALUES = 1 << 16


@dataclass(frozen=True, eq=False)
class Constellation:
    """The points that occur among the sent symbols, how often, and their bits."""

    points: Points
    shares: NDArray[np.float64]
    bits: NDArray[np.bool_]  # (points, bits a symbol)
    indices: Integers  # of each sent symbol's point


def bit_figures(measured: Measurement) -> dict[str, float | None]:
    """`ber` before FEC, `q_db` and `gmi_bits` per 2D symbol; None if no constellation was sent.

    Both the decisions and the GMI take the noise as Gaussian, and know how often each point is
    sent. Without a bit error `q_db` is infinite.
    """
    lit = [(y, x) for y, x in zip(measured.symbols, measured.sent, strict=True) if x.any()]
    errors, bits, rate_bits = 0, 0, 0.0
    for got, sent in lit:
        scale = math.sqrt(np.mean(np.abs(sent) ** 2))
        got, sent = got / scale, sent / scale
        # The floor keeps single precision from swamping likelihoods where no bit is in doubt.
        noise = max(float(np.mean(np.abs(got - sent) ** 2)), 1e-5)
        parts = _independent_rails(got, sent) or [(got, constellation_of(sent))]
        for values, found in parts:
            if found is None or not math.isfinite(measured.snr_db):
                return dict.fromkeys(BIT_FIELDS)
            wrong, part_bits = _decoded(values, found, noise)
            errors, bits = errors + wrong, bits + len(sent) * found.bits.shape[1]
            rate_bits += part_bits
    ber = errors / bits
    q_db = 20 * math.log10(-ndtri(ber)) if ber < 0.5 else -math.inf
    return {"ber": ber, "q_db": q_db, "gmi_bits": rate_bits / len(lit)}


def _independent_rails(got: Points, sent: Points) -> list[tuple[Points, Constellation | None]]:
    """I and Q apart where they were drawn apart, as in square QAM; they decode far faster so."""
    across, up = (constellation_of(rail.astype(complex)) for rail in (sent.real, sent.imag))
    if across is None or up is None:
        return []
    expected = len(sent) * np.outer(across.shares, up.shares).ravel()
    counts = np.bincount(across.indices * len(up.points) + up.indices, minlength=len(expected))
    seen = counts > 0
    surprise = 2 * counts[seen] @ np.log(counts[seen] / expected[seen])  # the G-test's statistic
    if surprise > len(expected) + 5 * math.sqrt(2 * len(expected)) or expected.mean() < 4:
        return []
    return [(got.real, across), (got.imag, up)]


def constellation_of(sent: Points) -> Constellation | None:
    """That of one polarisation's symbols, or None if they hardly repeat, as Gaussian ones."""
    unit = _SAME_POINT * math.sqrt(np.mean(np.abs(sent) ** 2)) or 1
    cells = np.rint(sent.real / unit).astype(np.int64) << 32
    cells += np.rint(sent.imag / unit).astype(np.int64)
    _, firsts, indices = np.unique(cells, return_index=True, return_inverse=True)
    if len(firsts) > min(MAX_POINTS, 0.9 * len(sent)):
        return None
    # Rounding may have parted one point's symbols.
    is_near = np.abs(sent[firsts, None] - sent[firsts]) < 2 * unit
    kept, merged = np.unique(is_near.argmax(axis=1), return_inverse=True)
    points, indices = sent[firsts[kept]], merged[indices]
    if len(points) < 2:
        return None
    labels = _labels(points)
    bits = (labels[:, None] >> np.arange(int(labels.max()).bit_length())) & 1 == 1
    bits = bits[:, bits.any(axis=0) & ~bits.all(axis=0)]
    return Constellation(points, np.bincount(indices) / len(sent), bits, indices)


def _decoded(got: Points, found: Constellation, noise: float) -> tuple[int, float]:
    """The count of wrong bits, and the entropy less what each bit's likelihood leaves open."""
    points = found.points
    offsets = np.log(found.shares) - np.abs(points) ** 2 / noise
    terms = np.stack([2 * points.real / noise, 2 * points.imag / noise, offsets], 1, dtype="f4")
    rails = np.stack([got.real, got.imag, np.ones(len(got))], dtype="f4")
    sides = np.concatenate([found.bits.T, ~found.bits.T], dtype="f4")
    distances = (found.bits[:, None] != found.bits).sum(axis=2, dtype=np.uint8)
    wrong, doubt_bits, step = 0, 0.0, max(_CHUNK_VALUES // len(points), 256)
    for first in range(0, len(got), step):
        indices = found.indices[first : first + step]
        likelihoods = terms @ rails[:, first : first + step]
        own, highest = likelihoods[indices, np.arange(len(indices))], likelihoods.max(axis=0)
        missed = np.flatnonzero(own < highest)
        wrong += int(distances[likelihoods[:, missed].argmax(axis=0), indices[missed]].sum())
        likelihoods -= highest
        np.exp(np.maximum(likelihoods, -60, out=likelihoods), out=likelihoods)
        ones, zeros = np.split(sides @ likelihoods, 2)
        right = np.where(found.bits.T[:, indices], ones, zeros)
        doubt_bits -= float(np.log2(right / (ones + zeros)).sum(dtype=np.float64))
    entropy_bits = -float(found.shares @ np.log2(found.shares))
    return wrong, max(entropy_bits - doubt_bits / len(got), 0.0)


def _labels(points: Points) -> Integers:
    """Gray labels on a grid or a ring. Any other shape is halved again and again."""
    gaps = points[:, None] - points
    nearest = gaps.flat[np.where(gaps == 0, np.inf, np.abs(gaps)).argmin()]
    # A grid may lie at any angle, and its closest pair shows which.
    grid = points / (nearest / 1j ** round(np.angle(nearest) / (math.pi / 2)))
    rails = np.stack([grid.real, grid.imag])
    # Counted from the centre, as shaping may have left the outermost level unused on one side.
    halves = np.abs(rails).max(axis=1, keepdims=True)
    if np.abs(rails + halves - np.rint(rails + halves)).max() < 0.2:
        columns, rows = np.rint(rails + halves).astype(np.int64)
        width, height = (round(2 * half) + 1 for half in halves.flat)
        is_cross = width == height and width in _CROSS_SIDES
        if is_cross and np.abs(rails).min(axis=0).max() < width / 3:
            columns, rows = _unfolded(columns, rows, width)
            width, height = 4 * width // 3, 2 * width // 3
        return _gray(columns, width) << (height - 1).bit_length() | _gray(rows, height)
    if np.ptp(np.abs(points)) < 0.05 * np.abs(points).max():
        return _gray(np.angle(points).argsort().argsort(), len(points))
    return _halved(points)


def _gray(levels: Integers, count: int) -> Integers:
    """For `count` levels in the middle of the next power of two."""
    levels = levels + ((1 << (count - 1).bit_length()) - count) // 2
    return levels ^ (levels >> 1)


def _unfolded(columns: Integers, rows: Integers, side: int) -> tuple[Integers, Integers]:
    """A cross as the rectangle whose ends were folded onto it, for quasi-Gray labels."""
    x, y, unit = 2 * columns - (side - 1), 2 * rows - (side - 1), side // 3
    is_moved, is_inner = np.abs(y) > 2 * unit, np.abs(x) < unit
    wide = np.where(is_inner, 4 * unit - np.abs(x), 2 * unit + np.abs(x))
    high = np.where(is_inner, np.abs(y) - 2 * unit, 4 * unit - np.abs(y))
    x, y = np.where(is_moved, np.sign(x) * wide, x), np.where(is_moved, np.sign(y) * high, y)
    return (x + 4 * unit - 1) // 2, (y + 2 * unit - 1) // 2


def _halved(points: Points) -> Integers:
    """One bit for the half along the longer axis, then the same for each half, mirrored."""
    labels = np.zeros(len(points), np.int64)
    if len(points) > 1:
        is_wide = np.ptp(points.real) >= np.ptp(points.imag)
        order = np.argsort(points.real if is_wide else points.imag, kind="stable")
        low, high = np.array_split(order, 2)
        labels[low] = _halved(points[low]) << 1
        labels[high] = _halved((-1 if is_wide else 1) * points[high].conj()) << 1 | 1
    return labels
