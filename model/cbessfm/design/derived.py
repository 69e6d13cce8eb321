"""Works out the `[dbp]` values that a design leaves open."""

import bisect
import itertools
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from cbessfm.design import short_frames
from cbessfm.design.dbp import MAX_BLOCK, MAX_SIDE_TAPS, MIN_SUBBAND_POINTS, Dbp
from cbessfm.design.errors import InputError
from cbessfm.design.keys import AUTO, checked_values
from cbessfm.design.link import Link, Signal

_RATIO_BINS = 200
# The walk-off, in symbols, from which 2, 4 and 8 subbands pay. Found on simulated links of 32 to
# 140 GBd and 1 to 20 spans. Stored designs rely on every rule here, so none may change.
_SUBBAND_WALK_OFFS = (20, 250, 800)


def memory_samples(
    link: Link, signal: Signal, samples_per_symbol: float, channels: int = 1
) -> float:
    """How far dispersion spreads the signal's band, end to end, at its worst along the link."""
    partial_s2 = [0.0, *itertools.accumulate(s.beta2_s2_km * s.length_km for s in link.fibres)]
    partial_s2.append(partial_s2[-1] + link.residual_s2)
    worst_s2 = max(abs(partial_s2[-1] - partial) for partial in partial_s2)
    return worst_s2 * samples_per_s2(signal, samples_per_symbol, channels)


def samples_per_s2(signal: Signal, samples_per_symbol: float, channels: int) -> float:
    """How far a unit of accumulated dispersion spreads the signal's band, end to end."""
    width_baud = 1 + signal.rolloff + (channels - 1) * signal.spacing_ghz / signal.baud_gbd
    band_hz = signal.baud_hz * min(width_baud, samples_per_symbol)
    return 2 * math.pi * band_hz * signal.baud_hz * samples_per_symbol


def asked_dbp(
    stated: Mapping[str, Any], link: Link, signal: Signal, channels: int
) -> dict[str, Any]:
    """Every `[dbp]` value as stated, left out or worked out, before the method overrules any."""
    defaults = short_frames.STEP_DEFAULTS if stated.get("framing") == "step" else {}
    return fill_in(checked_values(Dbp, "dbp", {**defaults, **stated}), link, signal, channels)


def fill_in(dbp: dict[str, Any], link: Link, signal: Signal, channels: int) -> dict[str, Any]:
    """The `[dbp]` values with each "auto" replaced."""
    dbp = dict(dbp)
    if dbp["splitting_ratio"] == AUTO:
        dbp["splitting_ratio"] = _balanced_ratio(link, dbp["steps"])
    steps, ratio = dbp["steps"] * (dbp["method"] != "edc"), dbp["splitting_ratio"]
    scale = samples_per_s2(signal, dbp["samples_per_symbol"], channels)
    if dbp["framing"] == "step" and dbp["side_taps"] == AUTO:
        side = short_frames.side_taps_for(link, steps, ratio, scale)
        dbp["side_taps"] = 0 if dbp["method"] in ("ssfm", "ossfm") else min(side, MAX_SIDE_TAPS)
    if dbp["overlap"] == AUTO:
        # The margin covers the ringing at the ends of the dispersion filter's response.
        needed = 1.05 * memory_samples(link, signal, dbp["samples_per_symbol"], channels) + 32
        dbp["overlap"] = 8 * math.ceil(needed / 8)
        if dbp["framing"] == "step":
            rotations_km = short_frames.even_rotations_km(link, steps, ratio)
            longest_s2 = short_frames.longest_gvd_s2(link, rotations_km)
            dbp["overlap"] = short_frames.overlap_for(longest_s2 * scale)
        limit = MAX_BLOCK if dbp["block"] == AUTO else dbp["block"]
        if dbp["overlap"] >= limit:
            raise InputError(
                f"this link needs a dbp.overlap of {dbp['overlap']} samples, "
                f"which a dbp.block of {limit} cannot hold"
            )
    if dbp["subbands"] == AUTO:
        suited = suited_subbands(link, signal, steps) if dbp["framing"] == "link" else 1
        most = suited if dbp["block"] == AUTO else dbp["block"] // MIN_SUBBAND_POINTS
        dbp["subbands"] = 1 if dbp["coupling"] == "none" else min(suited, most)
    if dbp["block"] == AUTO:
        dbp["block"] = _cheapest_block(dbp["overlap"], dbp["subbands"])
    return dbp


def suited_subbands(link: Link, signal: Signal, steps: int) -> int:
    """Subbands follow the walk-off within a step, but leave out the mixing between them.

    That mixing is weak only where dispersion is strong over the fibre that one rotation stands
    for: a span's effective length, and the step's further spans.
    """
    if steps == 0:
        return 1
    further = max(len(link.fibres) / steps - 1, 0)
    total_s2 = 0.0
    for span in link.fibres:
        loss = span.alpha_per_km * span.length_km
        effective = -math.expm1(-loss) / loss if loss else 1.0
        total_s2 += abs(span.beta2_s2_km) * span.length_km * (effective + further)
    walk_off = 2 * math.pi * signal.baud_hz**2 * total_s2 / len(link.fibres)
    return 1 << bisect.bisect_right(_SUBBAND_WALK_OFFS, walk_off)


def work_per_sample(block: int, overlap: int) -> float:
    """In proportion to a transform's operations for each new sample."""
    return block * math.log2(block) / (block - overlap)


def _cheapest_block(overlap: int, subbands: int) -> int:
    sizes = (1 << bits for bits in range(MAX_BLOCK.bit_length()))
    fitting = (n for n in sizes if n > overlap and n >= MIN_SUBBAND_POINTS * subbands)
    return min(fitting, key=lambda n: work_per_sample(n, overlap))


@lru_cache(maxsize=64)
def _balanced_ratio(link: Link, steps: int) -> float:
    """The place in a step that halves its nonlinearity, pooled over all steps.

    Weighting by power**1.5 gives the paper's optima (0.12 at one step a span, 0.22 at two).
    """
    if steps == 0:
        return 0.5
    starts_km = [0.0, *itertools.accumulate(span.length_km for span in link.fibres)]
    weights = [0.0] * _RATIO_BINS
    for step in range(min(steps, 200)):
        start_km, end_km = (short_frames.step_edge_km(link, steps, step + end) for end in (0, 1))
        length_km = end_km - start_km
        for place in range(_RATIO_BINS):
            z_km = start_km + (place + 0.5) / _RATIO_BINS * length_km
            index = bisect.bisect_right(starts_km, z_km) - 1
            span = link.fibres[index]
            power = math.exp(-span.alpha_per_km * (z_km - starts_km[index]))
            weights[place] += length_km * (span.gamma_per_w_km * power) ** 1.5
    running = list(itertools.accumulate(weights))
    if running[-1] == 0:
        return 0.5
    return (bisect.bisect_left(running, running[-1] / 2 * (1 - 1e-9)) + 1) / _RATIO_BINS
