"""The sizes that suit `dbp.framing = "step"`, where each step cuts its own frames."""

import bisect
import itertools
import math
from collections.abc import Sequence
from functools import lru_cache

from cbessfm.design.link import Link

STEP_DEFAULTS = {"filter": "time", "subbands": 1}
"""The only values that this framing takes, and so those of a design that leaves them out."""

_PLACES = 64  # along a step
_MOST_STEPS_TRIED = 200
# On the paper's link, 12 taps a side lose under 0.01 dB to a filter of any length.
_TAPS_PER_WALK_OFF = 0.6


def step_edge_km(link: Link, steps: int, step: int) -> float:
    """Where a step starts. Each holds the same number of spans, whatever their lengths."""
    whole, part = divmod(step * len(link.fibres), steps)
    start_km = _span_starts(link)[0][whole]
    return start_km + (link.fibres[whole].length_km * part / steps if part else 0.0)


def even_rotations_km(link: Link, steps: int, ratio: float) -> list[float]:
    """The place of each step's rotation, from the transmitter."""
    edges_km = [step_edge_km(link, steps, step) for step in range(steps + 1)] if steps else []
    return [low + ratio * (high - low) for low, high in itertools.pairwise(edges_km)]


def longest_gvd_s2(link: Link, rotations_km: Sequence[float]) -> float:
    """The most dispersion that one GVD block undoes."""
    places_s2 = [_at(link, z_km)[0] for z_km in (0.0, *sorted(rotations_km), link.length_km)]
    places_s2[-1] += link.residual_s2
    return max(abs(high - low) for low, high in itertools.pairwise(places_s2))


def overlap_for(memory_samples: float) -> int:
    """The response of a chirp rings beyond its ends, for about the root of its length."""
    return 8 * math.ceil((memory_samples + max(1.5 * math.sqrt(memory_samples), 12)) / 8)


@lru_cache(maxsize=64)
def side_taps_for(link: Link, steps: int, ratio: float, samples_per_s2: float) -> int:
    """From the mean walk-off between a rotation and the nonlinearity that it stands for."""
    widest_s2 = 0.0
    for step in range(min(steps, _MOST_STEPS_TRIED)):
        low_km, high_km = (step_edge_km(link, steps, step + end) for end in (0, 1))
        count = _PLACES * math.ceil(len(link.fibres) / steps)
        places = [_at(link, low_km + (n + 0.5) / count * (high_km - low_km)) for n in range(count)]
        rotation_s2 = _at(link, low_km + ratio * (high_km - low_km))[0]
        if total := sum(weight for _, weight in places):
            mean_s2 = sum(abs(s2 - rotation_s2) * weight for s2, weight in places) / total
            widest_s2 = max(widest_s2, mean_s2)
    return max(math.ceil(_TAPS_PER_WALK_OFF * widest_s2 * samples_per_s2), 2) if steps else 0


def _at(link: Link, z_km: float) -> tuple[float, float]:
    """The dispersion accumulated up to a place, and the nonlinearity per km and watt there."""
    starts_km, starts_s2 = _span_starts(link)
    index = min(max(bisect.bisect_right(starts_km, z_km) - 1, 0), len(link.fibres) - 1)
    span, into_km = link.fibres[index], z_km - starts_km[index]
    power = math.exp(-span.alpha_per_km * into_km)
    return starts_s2[index] + span.beta2_s2_km * into_km, span.gamma_per_w_km * power


@lru_cache(maxsize=8)
def _span_starts(link: Link) -> tuple[list[float], list[float]]:
    starts_km = itertools.accumulate((span.length_km for span in link.fibres), initial=0.0)
    starts_s2 = itertools.accumulate(
        (s.beta2_s2_km * s.length_km for s in link.fibres), initial=0.0
    )
    return [*starts_km], [*starts_s2]
