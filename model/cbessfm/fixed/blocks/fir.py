"""fir: from the intensity to the phase, by symmetric taps on a free-running stream."""

from itertools import pairwise
from typing import Any, Self

import numpy as np

from cbessfm.design.bits import Bits
from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.blocks.intensity import filter_entry
from cbessfm.fixed.chain import Node, Plan, Stream
from cbessfm.fixed.formats import Cast, Format
from cbessfm.fixed.rounding import cast_fields, fit_first, integers_for, kernel, rounded, rounder
from cbessfm.fixed.words import new_words, stream_of
from cbessfm.support.simd import VECTOR_SIZE, load, store

# With n taps a side, the centre tap is at most about this / n of the sum of all taps.
_CENTRE_TAP_TIMES_SIDE = 4


class FirPlan(Plan):
    """Symmetric taps, and one cast."""

    kind = "fir"
    table = "fir"  # the taps, from the centre outwards

    input: Format
    tap: Format
    side_taps: int  # on each side of the centre
    cast: Cast

    @classmethod
    def of(cls, bits: Bits, power: Format, phase: Format, side_taps: int) -> Self:
        """Plans the filter from the format `power` to `phase`. Taps scale with the phase range."""
        entry = filter_entry(bits, power, _CENTRE_TAP_TIMES_SIDE / max(side_taps, 1))
        tap = Format.with_integer_bits(entry.width, entry.integer_bits + phase.integer_bits - 1)
        shift = power.frac + tap.frac - phase.frac
        return cls(
            power, tap, side_taps, Cast(shift, phase, bits.rounding_of("mimo"), bits.overflow)
        )

    @property
    def output(self) -> Format:
        return self.cast.out


class Fir(Block):
    """Applies the taps around each sample, with zeros on both sides of the capture."""

    plan: FirPlan

    def __init__(self, node: Node, table: Stream) -> None:
        super().__init__(node)
        self._cast = np.array(cast_fields(self.plan.cast), np.int64)
        self._taps_from: dict[int, Stream] = {}
        self.use_taps(0, table)

    def use_taps(self, sample: int, table: Stream) -> None:
        """Makes the phases of this sample of a capture, and of those after it, with `table`."""
        plan = self.plan
        largest = -plan.input.min_code * 2 * int(np.abs(table).sum())
        integers = integers_for(largest, plan.cast.shift, -plan.input.min_code)
        self._taps_from[sample] = table.astype(integers.product)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        ((intensity,),) = streams
        starts = sorted(start for start in self._taps_from if start < len(intensity))
        edges = pairwise([*starts, len(intensity)])
        pieces = [self._phases(probe, intensity, start, stop) for start, stop in edges]
        return np.hstack(pieces) if len(pieces) > 1 else pieces[0]

    def _phases(self, probe: Probe, intensity: Stream, start: int, stop: int) -> Stream:
        taps, side, length = self._taps_from[start], self.plan.side_taps, stop - start
        padded = np.zeros(side + length + -length % VECTOR_SIZE + side, taps.dtype)
        reached, zeros = intensity[max(start - side, 0) : stop + side], max(side - start, 0)
        padded[zeros : zeros + len(reached)] = reached
        out = _filter(padded, length, taps, self._cast, probe.stats(self.places))
        return stream_of(out, 1, length)


@kernel
def _filter(padded: Any, length: int, taps: Any, cast: Any, stats: Any) -> Any:
    """Filters `length` samples, which have their neighbours on both sides."""
    side = len(taps) - 1
    out, rule = new_words(padded, len(padded) - 2 * side), rounder(cast)
    for i in range(0, len(out), VECTOR_SIZE):
        total = load(padded, side + i) * taps[0]
        for k in range(1, side + 1):
            total = total + (load(padded, side + i - k) + load(padded, side + i + k)) * taps[k]
        store(out, i, rounded(total, rule))
    fit_first(length, out, cast, stats[0])
    return out
