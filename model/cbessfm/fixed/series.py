"""Builds the bit-true blocks from the description, and runs those that hold others."""

import numpy as np

from cbessfm.fixed.batches import Batches, Reader, Writer
from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import SIGNAL_RAILS, Node, Stream
from cbessfm.fixed.exponential import Exponential
from cbessfm.fixed.fft import Fft
from cbessfm.fixed.fir import Fir
from cbessfm.fixed.framer import Deframer, Framer
from cbessfm.fixed.intensity import Intensity
from cbessfm.fixed.mimo import Mimo
from cbessfm.fixed.products import Gvd, Rotation
from cbessfm.fixed.tables import DatapathTables


class Series(Block):
    """The top, a step or an nlpr: its parts, one after another."""

    def __init__(self, node: Node, tables: DatapathTables, threads: int) -> None:
        super().__init__(node.name)
        self.kind, self.plan, self.inputs, self.output = (
            node.kind,
            node.plan,
            node.inputs,
            node.output,
        )
        self.parts = tuple(_block(part, tables, threads) for part in node.parts)
        self._runs: list[Block | Batches] = []
        parts = list(self.parts)
        while parts:
            first = parts.pop(0)
            if isinstance(first, Framer):
                count = [part.kind for part in parts].index("deframer") + 1
                self._runs.append(Batches(first, parts[:count], threads))
                del parts[:count]
            else:
                self._runs.append(first)

    def stream(self, length: int, read: Reader, write: Writer) -> None:
        """Passes a capture through; with a single framer, in constant working memory."""
        first, *others = self._runs
        if isinstance(first, Batches) and not others:
            first.stream(length, read, write, Probe())
        else:
            codes = np.empty((SIGNAL_RAILS, length), np.int32)
            read(0, length, codes)
            write(0, self.run(Probe(), codes))

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (signal,) = (stream,) = streams
        if self.kind in ("top", "nlpr") and self.inputs[0].frame == 0:
            probe.tap(self.inputs[0].tap, signal)  # no block's output
        for each in self._runs:
            inputs = (signal, stream) if isinstance(each, Rotation) else (stream,)
            stream = each.run(probe, *inputs)
        return stream


def _block(node: Node, tables: DatapathTables, threads: int) -> Block:
    name, plan, inputs = node.name, node.plan, node.inputs
    match node.kind:
        case "framer":
            return Framer(name, plan, *inputs)
        case "deframer":
            return Deframer(name, plan, *inputs)
        case "fft" | "ifft":
            return Fft(name, plan, *inputs)
        case "intensity":
            return Intensity(name, plan, *inputs)
        case "rotation":
            return Rotation(name, plan, *inputs)
        case "gvd":
            return Gvd(name, plan, tables.of(node), *inputs)
        case "exponential":
            return Exponential(name, plan, tables.of(node), *inputs)
        case "fir":
            return Fir(name, plan, tables.of(node), *inputs)
        case "mimo":
            return Mimo(name, plan, tables.of(node.parts[1]), *inputs)
    return Series(node, tables, threads)
