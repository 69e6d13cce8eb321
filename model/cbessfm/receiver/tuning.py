"""Works out the adaptive receiver's settings that a design leaves at "auto"."""

import dataclasses
import functools
import hashlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cbessfm.design import Design
from cbessfm.design.keys import AUTO
from cbessfm.design.receiver import Receiver
from cbessfm.receiver import correlation
from cbessfm.receiver.adaptive import Carrier, Equaliser
from cbessfm.signals.arrays import Samples, distinct_symbols, shifted
from cbessfm.signals.pulse import matched_filter

TRIED_SYMBOLS = 1 << 15

_TAPS = (1, 3, 7, 13, 21, 41, 81)
_EQUALISER_SYMBOLS = (256, 512, 1024, 2048, 8192)
# A shorter memory would follow the nonlinear phase noise rather than the lasers.
_PHASE_SYMBOLS = (8, 12, 16, 24, 32, 48, 64, 128, 256, 1024)
# The first taps tried: as many as cost under 0.02 dB where there is nothing to equalise.
_SYMBOLS_PER_TAP, _USUAL_TAPS = 400, 21
# The least gain for which each setting is changed. A short equaliser memory costs time.
_WORTH_DB = {"phase_symbols": 0.003, "equaliser_symbols": 0.015, "taps": 0.005}
_PIECES, _MAX_GAP_SYMBOLS = 12, 1 << 16
_MIN_DELAY_SYMBOLS = 0.002
_MIN_TURNS = 0.02  # of the carrier, over the symbols tried

_last_tuned: dict[tuple[Any, ...], Receiver] = {}


def two_a_symbol(design: Design, samples: Samples) -> Samples:
    """Makes the equaliser's input by matched filtering, on the receiver's clock and carrier."""
    rate, settings = design.dbp.samples_per_symbol, design.receiver
    return matched_filter(
        shifted(samples, -settings.frequency_offset_ghz * 1e9 / design.sample_rate_hz),
        rate,
        design.signal.rolloff,
        step=rate * (1 + 1e-6 * settings.clock_ppm) / 2,
        start=rate * settings.delay_symbols,
    )


def tuned(design: Design, samples: Samples, tx: Samples, span: range) -> Receiver:
    """Returns the design's receiver, with its open settings fitted to the symbols of `span`."""
    stated = {k: v for k, v in dataclasses.asdict(design.receiver).items() if v != AUTO}
    if len(stated) == len(dataclasses.fields(Receiver)):
        return design.receiver
    # The points of a sweep ask again and again about the same samples.
    contents = [hashlib.sha256(np.ascontiguousarray(a).data).digest() for a in (samples, tx)]
    signal = design.signal
    name = (
        *contents,
        span,
        design.receiver,
        design.sample_rate_hz,
        signal.baud_gbd,
        signal.rolloff,
    )
    if (settings := _last_tuned.get(name)) is None:
        settings = _tuned(design, samples, tx, span, stated)
        _last_tuned.clear()
        _last_tuned[name] = settings
    return settings


def _tuned(
    design: Design, samples: Samples, tx: Samples, span: range, stated: dict[str, Any]
) -> Receiver:
    found = _timing_and_carrier(design, samples, tx, span)
    span = span[:TRIED_SYMBOLS]
    sent = tx[:, span.start : span.stop]
    samples = samples[:, : math.ceil((span.stop + span.start) * design.dbp.samples_per_symbol)]

    def stream() -> Samples:
        return two_a_symbol(
            dataclasses.replace(design, receiver=Receiver(**found | stated)), samples
        )

    rough = stream()
    sent = sent[:, : rough.shape[1] // 2 - span.start]
    cycles = Equaliser(rough, sent, span.start, 7, 1024).cycles_per_symbol()
    cycles += (found | stated)["frequency_offset_ghz"] / design.signal.baud_gbd
    is_turning = abs(cycles) * len(span) > _MIN_TURNS
    found["frequency_offset_ghz"] = round(cycles * design.signal.baud_gbd, 7) if is_turning else 0.0
    return Receiver(**found | _memories(stream(), sent, span.start, stated) | stated)


def _timing_and_carrier(
    design: Design, samples: Samples, tx: Samples, span: range
) -> dict[str, Any]:
    """Follows the symbols from piece to piece, and fits a line to their delays."""
    rate, rolloff = design.dbp.samples_per_symbol, design.signal.rolloff
    length = min(correlation.COHERENT_SYMBOLS, max(len(span) // 4, 128), len(span))
    count = max(min(_PIECES, len(span) // length), len(span) // _MAX_GAP_SYMBOLS)
    places, sightings, late = [], [], 0
    for first in np.linspace(span.start, span.stop - length, count).astype(int):
        seen = correlation.sight(
            samples, rate, rolloff, tx[:, first : first + length], first + late
        )
        if seen.is_clear:
            places.append(first + length / 2)
            sightings.append((late + seen.delay_symbols, seen.cycles_per_symbol))
            late = round(sightings[-1][0])
    delays, cycles = np.transpose(sightings or [(0.0, 0.0)])
    delay, drift = float(np.median(delays)), 0.0
    if len(places) > 3:
        line, covariance = np.polyfit(places, delays, 1, cov=True)
        if abs(line[0]) > max(4 * math.sqrt(covariance[0, 0]), _MIN_DELAY_SYMBOLS / len(span)):
            drift, delay = map(float, line)
    return {
        "delay_symbols": round(delay, 4) if abs(delay) > _MIN_DELAY_SYMBOLS else 0.0,
        "clock_ppm": round(1e6 * drift, 4),
        "frequency_offset_ghz": float(np.median(cycles)) * design.signal.baud_gbd,
    }


def _memories(stream: Samples, sent: Samples, first: int, stated: dict[str, Any]) -> dict[str, Any]:
    """Tunes the taps and the two memories, moving each in turn for as long as the error falls."""
    # More taps would fit the nonlinear distortion of a short pattern, which repeats with it.
    distinct = distinct_symbols(sent)
    most_taps = distinct / 16 if distinct > sent.shape[1] / 2 else max(7, distinct / 100)
    usual_taps = max(
        t for t in _TAPS if t == 1 or t <= min(distinct / _SYMBOLS_PER_TAP, _USUAL_TAPS)
    )
    ladders: dict[str, Sequence[int]] = {
        "phase_symbols": _PHASE_SYMBOLS,
        "equaliser_symbols": _EQUALISER_SYMBOLS,
        "taps": [taps for taps in _TAPS if taps == 1 or taps <= most_taps],
    }
    best = {"phase_symbols": 32, "equaliser_symbols": 8192, "taps": usual_taps}
    best = {name: stated.get(name, value) for name, value in best.items()}
    energy = float((np.abs(sent) ** 2).sum())

    @functools.lru_cache(maxsize=4)
    def equalised(taps: int, memory_symbols: int) -> Samples:
        return Equaliser(stream, sent, first, taps, memory_symbols).symbols()

    @functools.cache
    def error_db(phase_symbols: int, equaliser_symbols: int, taps: int) -> float:
        got = Carrier(equalised(taps, equaliser_symbols), sent, phase_symbols).symbols()
        explained = np.abs((got * sent.conj()).sum(axis=1)) ** 2
        explained /= (np.abs(got) ** 2).sum(axis=1) + 1e-300
        return 10 * math.log10(max(energy - explained.sum(), 1e-12 * energy, 1e-300))

    for name in [name for name in ladders if name not in stated] * 2:
        ladder = ladders[name]
        for step in (1, -1):
            while 0 <= (place := ladder.index(best[name]) + step) < len(ladder):
                moved = best | {name: ladder[place]}
                if error_db(**moved) > error_db(**best) - _WORTH_DB[name]:
                    break
                best = moved
    return best
