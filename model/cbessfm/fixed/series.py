"""Builds the bit-true blocks from the description, and runs those that hold others."""

from typing import Any

from cbessfm.fixed.batches import Batches, Reader, Writer
from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.blocks.deframer import Deframer
from cbessfm.fixed.blocks.framer import Framer
from cbessfm.fixed.chain import Node, Stream, block_class
from cbessfm.fixed.control import Bypass
from cbessfm.fixed.tables import DatapathTables
from cbessfm.fixed.words import zero_stream

_BLOCKS = "cbessfm.fixed.blocks"


class Series(Block):
    """A block that runs its parts one after another, such as the top, a step or an nlpr."""

    def __init__(
        self, node: Node, parts: tuple[Block, ...], threads: int, bypassed: tuple[int, ...] = ()
    ) -> None:
        super().__init__(node, parts)
        # The parts from a framer to its deframer run as one, a batch of frames at a time.
        self._runs: list[Block | Batches] = []
        rest = [
            Bypass(inner) if inner.step in bypassed else part
            for inner, part in zip(node.parts, parts, strict=True)
        ]
        while rest:
            first = rest.pop(0)
            if isinstance(first, Framer):
                count = [type(part) for part in rest].index(Deframer) + 1
                self._runs.append(Batches(first, rest[:count], threads))
                del rest[:count]
            else:
                self._runs.append(first)

    def stream(self, length: int, read: Reader, write: Writer) -> None:
        """Passes a capture through. With a single framer, the working memory stays constant."""
        first, *others = self._runs
        if isinstance(first, Batches) and not others:
            first.stream(length, read, write, Probe())
        else:
            codes = zero_stream(self.inputs[0], length)
            read(0, length, codes)
            write(0, self.run(Probe(), codes))

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (signal,) = (stream,) = streams
        if self.plan.taps_input:
            probe.tap(self.inputs[0].tap, signal)
        for each in self._runs:
            inputs = (signal, stream) if len(each.inputs) > 1 else (stream,)
            stream = each.run(probe, *inputs)
        return stream


def build_block(node: Node, tables: DatapathTables, threads: int) -> Any:
    """Builds a node's block from the class in its file. One with parts defaults to a `Series`."""
    if not node.parts:
        leaf = block_class(_BLOCKS, node.plan.module)
        return leaf(node, tables.of(node)) if node.plan.table else leaf(node)
    parts = tuple(build_block(part, tables, threads) for part in node.parts)
    own = block_class(_BLOCKS, node.plan.module, Series)
    if own is not Series:
        return own(node, parts)
    # The bypasses belong to the top, so a step that is called alone always runs.
    return Series(node, parts, threads, tables.bypassed if node.step is None else ())
