"""Turns a block's vector into the beats on its stream ports, for simulations of netlists."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cbessfm.fixed import FixedModel, Port
from cbessfm.hardware.rtl.harness import harness_ports
from cbessfm.hardware.testbench.packets import BeatFormat
from cbessfm.hardware.vectors.hex_text import Stream
from cbessfm.hardware.vectors.writing import Vector


class Beat(NamedTuple):
    """One transfer, by the names of AXI4-Stream. The bytes that are not kept are zero."""

    tdata: int
    tkeep: int
    tlast: int
    tuser: int = 0


def beats_of(model: FixedModel, vector: Vector) -> tuple[list[Beat], list[Beat]]:
    """Return the beats that are sent, and those that must come out."""
    block, lanes = vector.block, harness_ports(model, vector.name).lanes
    sent = _beats(vector.inputs, block.inputs, lanes, block.inputs[0].frame)
    if block.plan.tail_port != "input":
        return sent, _beats([vector.expected], [block.output], lanes, block.output.frame)
    # The deframer is told how much of the last frame to keep, and marks only the capture's end.
    last = len(sent) - block.inputs[0].frame // lanes
    sent[last:] = [beat._replace(tuser=model.plan.framing.hop) for beat in sent[last:]]
    return sent, _beats([vector.expected], [block.output], lanes, 0)


def _beats(streams: Sequence[Stream], ports: Sequence[Port], lanes: int, frame: int) -> list[Beat]:
    widths = [port.format.width for port in ports for _ in range(port.rails)]
    packets = BeatFormat(widths, (), lanes, frame).pack(np.vstack(streams))
    return [
        Beat(packet.data[index], packet.keep[index], tlast=int(index == len(packet) - 1))
        for packet in packets
        for index in range(len(packet))
    ]
