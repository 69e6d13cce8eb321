"""Places the rotations where a route's nonlinearity is, for `dbp.placement = "spans"`.

A rotation stands for the fibre around it, and does so less well the more dispersion lies between
them. The route is cut into short cells, and dynamic programming picks the cells whose rotations
leave the least weighted distance. Stored designs rely on these rules, so none may change.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import geometry
from cbessfm.design.errors import InputError
from cbessfm.design.geometry import Layout
from cbessfm.design.link import Link

_MOST_STEPS = 500
_CELLS_PER_SPAN, _MOST_CELLS = 48, 2000
_CELL_GRADING = 0.35  # shorter cells where the power is high
# This weighting gives the paper's best splitting ratios, as in `derived`.
_POWER_EXPONENT = 1.5
# The cost of a distance grows as its square up to this walk-off. Beyond it the cost grows as its
# root, since far fibre is lost to a rotation in any case.
_NEAR_SAMPLES = 1.5
# Fibre without dispersion counts as having this much, so that its rotations still spread out.
_LEAST_S2_KM = 1e-26
_OVERRUN_WEIGHT = 1e9

Vector = NDArray[np.float64]


class _Cells(NamedTuple):
    centre_km: Vector
    weight: Vector  # the share of the route's nonlinearity
    distance: Vector  # the walk-off in samples from the transmitter, summed without sign
    accumulated_s2: Vector


@lru_cache(maxsize=256)
def span_layout(link: Link, count: int, samples_per_s2: float, longest_samples: float) -> Layout:
    """Finds the best layout in which no GVD block has more memory than `longest_samples`.

    If there is none, it is the one that overruns that limit least.
    """
    if count == 0:
        return Layout((0.0,), ())
    if count > _MOST_STEPS:
        raise InputError(f'dbp.placement = "spans" takes {_MOST_STEPS} steps at most, not {count}')
    cells, longest_s2 = _cells(link, count, samples_per_s2), longest_samples / samples_per_s2
    first, between, last = _stretch_costs(cells)
    total_s2, at_s2 = link.amplifiers_s2[-1] + link.residual_s2, cells.accumulated_s2
    first += _overrun_cost(at_s2, longest_s2)
    between += _overrun_cost(at_s2[:, None] - at_s2, longest_s2)
    last += _overrun_cost(total_s2 - at_s2, longest_s2)

    chosen = _cheapest_path(first, between, last, count)
    halfway = (cells.distance[chosen[:-1]] + cells.distance[chosen[1:]]) / 2
    inner_km = np.interp(halfway, cells.distance, cells.centre_km)
    return Layout(
        (0.0, *inner_km.tolist(), link.amplifiers_km[-1]), tuple(cells.centre_km[chosen].tolist())
    )


def _cells(link: Link, count: int, samples_per_s2: float) -> _Cells:
    spans = len(link.fibres)
    per_span = max(min(_CELLS_PER_SPAN, _MOST_CELLS // spans), -(-2 * count // spans))
    edges_km = geometry.step_edges_km(link, per_span * spans, _CELL_GRADING)
    centres_km = [(low + high) / 2 for low, high in pairwise(edges_km)]
    strength = np.array([geometry.nonlinearity_per_w_km(link, z_km) for z_km in centres_km])
    weight = strength**_POWER_EXPONENT * np.diff(edges_km)
    slopes_s2_km = np.repeat([abs(span.beta2_s2_km) for span in link.fibres], per_span)
    widths = np.maximum(slopes_s2_km, _LEAST_S2_KM) * np.diff(edges_km)
    return _Cells(
        np.array(centres_km),
        weight / (weight.sum() or 1.0),
        (np.cumsum(widths) - widths / 2) * samples_per_s2,
        np.array([geometry.accumulated_s2(link, z_km) for z_km in centres_km]),
    )


def _stretch_costs(cells: _Cells) -> tuple[Vector, Vector, Vector]:
    """Returns the costs of the fibre before a first rotation, between two, and after a last one.

    Entry [j, i] of the second is for rotations in cell i and in a later cell j.
    """
    distance = cells.distance
    index = np.arange(len(distance))
    # Entry [i, k] is what the cells before k cost, if the rotation in cell i stands for them.
    costs = (1 + ((distance[:, None] - distance) / _NEAR_SAMPLES) ** 2) ** 0.25 - 1
    running = np.pad(np.cumsum(costs * cells.weight, axis=1), ((0, 0), (1, 0)))
    own = running[index, index]
    border = np.searchsorted(distance, (distance[:, None] + distance) / 2)
    between = running[index, border] - own + own[:, None] - running[index[:, None], border]
    between[index[:, None] <= index] = np.inf
    return own, between, running[:, -1] - own


def _overrun_cost(dispersion_s2: Vector, longest_s2: float) -> Vector:
    return _OVERRUN_WEIGHT * np.maximum(np.abs(dispersion_s2) / longest_s2 - 1, 0) ** 2


def _cheapest_path(first: Vector, between: Vector, last: Vector, count: int) -> list[int]:
    """Finds the `count` cells, in order, whose stretches cost least in all."""
    cost, came_from = first, []
    for _ in range(count - 1):
        options = between + cost
        came_from.append(_first_least(options))
        cost = options.min(axis=1)
    path = [int(_first_least(cost + last))]
    for previous in reversed(came_from):
        path.append(int(previous[path[-1]]))
    return path[::-1]


def _first_least(costs: Vector) -> NDArray[np.intp]:
    """Finds the first of the least costs, ignoring last digits, which differ between machines."""
    return np.argmax(costs <= costs.min(axis=-1, keepdims=True) * (1 + 1e-10) + 1e-14, axis=-1)
