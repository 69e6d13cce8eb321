"""A block's vector as the beats on its stream ports, for simulations of netlists."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cbessfm.fixed import FixedModel, Port
from cbessfm.hardware.rtl.harness import harness_ports
from cbessfm.hardware.vectors.hex_text import Stream
from cbessfm.hardware.vectors.writing import Vector


class Beat(NamedTuple):
    """One transfer, by the names of AXI4-Stream. The bytes that are not kept are zero."""

    tdata: int
    tkeep: int
    tlast: int
    tuser: int = 0


def beats_of(model: FixedModel, vector: Vector) -> tuple[list[Beat], list[Beat]]:
    """What is sent, and what must come out."""
    block, lanes = vector.block, harness_ports(model, vector.name).lanes
    sent = _beats(vector.inputs, block.inputs, lanes, block.inputs[0].frame)
    if block.kind != "deframer":
        return sent, _beats([vector.expected], [block.output], lanes, block.output.frame)
    # The deframer is told how much of the last frame to keep, and marks only the capture's end.
    last = len(sent) - block.inputs[0].frame // lanes
    sent[last:] = [beat._replace(tuser=model.plan.framing.hop) for beat in sent[last:]]
    return sent, _beats([vector.expected], [block.output], lanes, 0)


def _beats(streams: Sequence[Stream], ports: Sequence[Port], lanes: int, frame: int) -> list[Beat]:
    columns = [
        rail.astype("<i8").view(np.uint8).reshape(-1, 8)[:, : -(-port.format.width // 8)]
        for stream, port in zip(streams, ports, strict=True)
        for rail in stream
    ]
    samples, beats = np.concatenate(columns, axis=1), []
    for start in range(0, len(samples), lanes):
        data, end = samples[start : start + lanes].tobytes(), start + lanes
        is_last = end >= len(samples) or (frame > 0 and end % frame == 0)
        beats.append(Beat(int.from_bytes(data, "little"), (1 << len(data)) - 1, int(is_last)))
    return beats
