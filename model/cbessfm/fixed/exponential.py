"""The look-up table from a phase to its cosine and sine."""

from typing import Any

import numpy as np

from cbessfm.fixed.block import Block, Port, Probe, Stream
from cbessfm.fixed.plan import ExponentialPlan
from cbessfm.fixed.rounding import cast_fields, cast_in_place, kernel, new_stream, vectors_of


class Exponential(Block):
    kind = "exponential"
    plan: ExponentialPlan

    def __init__(self, name: str, plan: ExponentialPlan, table: Stream, source: Port) -> None:
        super().__init__(name)
        self.plan = plan
        self._connect(source, plan.output, 2, source.frame)
        self._table = np.ascontiguousarray(table, np.int32)
        self._cast = np.array(cast_fields(plan.address), np.int64)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,) = streams
        phase = vectors_of(stream, np.int32)
        out: Stream = _look_up(phase, self._table, self._cast, probe.stats(self.places))
        return out[:, : stream.shape[1]]


@kernel
def _look_up(phase: Any, table: Any, cast: Any, stats: Any) -> Any:
    length = phase.shape[1]
    addresses, out = phase[0].copy(), new_stream(phase, 2, length)
    cast_in_place(addresses, cast, stats[0])
    last = table.shape[1] - 1
    cosines, sines, re, im = table[0], table[1], out[0], out[1]
    for i in range(length):
        entry = np.uint32(addresses[i] & last)
        re[i], im[i] = cosines[entry], sines[entry]
    return out
