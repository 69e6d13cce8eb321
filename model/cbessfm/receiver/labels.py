"""Gives the points of a constellation their bits."""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.inexact]
Integers = NDArray[np.int64]


def grid_labels(columns: Integers, rows: Integers, width: int, height: int) -> Integers:
    """Gives Gray labels to the points of a rectangle."""
    return gray(columns, width) << (height - 1).bit_length() | gray(rows, height)


def cross_labels(columns: Integers, rows: Integers, side: int) -> Integers:
    """Gives quasi-Gray labels to a cross, as the rectangle whose ends were folded onto it."""
    x, y, unit = 2 * columns - (side - 1), 2 * rows - (side - 1), side // 3
    is_moved, is_inner = np.abs(y) > 2 * unit, np.abs(x) < unit
    wide = np.where(is_inner, 4 * unit - np.abs(x), 2 * unit + np.abs(x))
    high = np.where(is_inner, np.abs(y) - 2 * unit, 4 * unit - np.abs(y))
    x, y = np.where(is_moved, np.sign(x) * wide, x), np.where(is_moved, np.sign(y) * high, y)
    return grid_labels((x + 4 * unit - 1) // 2, (y + 2 * unit - 1) // 2, 4 * unit, 2 * unit)


def free_labels(points: Points) -> Integers:
    """Gives Gray labels to a ring, and labels any other shape by halving it again and again."""
    if np.ptp(np.abs(points)) < 0.05 * np.abs(points).max():
        return gray(np.angle(points).argsort().argsort(), len(points))
    return _halved(points)


def gray(levels: Integers, count: int) -> Integers:
    """Gives the Gray codes of `count` levels that lie in the middle of the next power of two."""
    levels = levels + ((1 << (count - 1).bit_length()) - count) // 2
    return levels ^ (levels >> 1)


def _halved(points: Points) -> Integers:
    """Spends one bit on the half along the longer axis, then labels each half, mirrored."""
    labels = np.zeros(len(points), np.int64)
    if len(points) > 1:
        is_wide = np.ptp(points.real) >= np.ptp(points.imag)
        order = np.argsort(points.real if is_wide else points.imag, kind="stable")
        low, high = np.array_split(order, 2)
        labels[low] = _halved(points[low]) << 1
        labels[high] = _halved((-1 if is_wide else 1) * points[high].conj()) << 1 | 1
    return labels
