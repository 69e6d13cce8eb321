"""exponential: the table from a phase to its cosine and sine."""

from typing import Any, Self

import numpy as np

from cbessfm.design.bits import Bits
from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import Node, Plan, Stream
from cbessfm.fixed.formats import Cast, Format
from cbessfm.fixed.rounding import cast_fields, cast_in_place, integer_for, kernel, rounding_reach
from cbessfm.fixed.tables import Codes, nearest_codes
from cbessfm.fixed.words import new_words, stream_of, words_of
from cbessfm.support.simd import store
from cbessfm.support.simd_complex import load_one_complex


class ExponentialPlan(Plan):
    """A cast from the phase to an address, and the format of the table's phasors."""

    kind = "exponential"
    rails = 2
    table = "exponential"  # shape (re/im, addresses)

    input: Format  # in units of the phase's range, which only the tables know
    address: Cast
    output: Format

    @classmethod
    def of(cls, bits: Bits) -> Self:
        phase, address = Format.unit(bits.phase), Format.unit(bits.address)
        cast = Cast(phase.frac - address.frac, address, bits.rounding_of("mimo"), bits.overflow)
        return cls(phase, cast, Format.with_integer_bits(bits.lut, 2))

    def phasors(self, range_rad: float) -> Codes:
        """Builds the table of phasors, in which a phase of 1 stands for `range_rad`."""
        address = self.address.out
        codes = np.fft.ifftshift(np.arange(address.min_code, address.max_code + 1))
        return nearest_codes(np.exp(1j * codes * address.lsb * range_rad), self.output)


class Exponential(Block):
    """Rounds a phase to an address, and gives the phasor that the table holds there."""

    plan: ExponentialPlan

    def __init__(self, node: Node, table: Stream) -> None:
        super().__init__(node)
        plan = self.plan
        reach = rounding_reach(-plan.input.min_code, plan.address.shift)
        self._table = table.T.astype(integer_for(reach, plan.output.max_code)).ravel()
        self._cast = np.array(cast_fields(plan.address), np.int64)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,) = streams
        addresses = words_of(stream, self._table.dtype.type).copy()
        cast_in_place(addresses, self._cast, probe.stats(self.places)[0])
        return stream_of(_look_up(self._table, addresses), 2, stream.shape[1])


@kernel
def _look_up(table: Any, addresses: Any) -> Any:
    out, last = new_words(table, 2 * len(addresses)), len(table) // 2 - 1
    for i in range(len(addresses)):
        store(out, 2 * i, load_one_complex(table, 2 * (addresses[i] & last)))
    return out
