"""Builds the bit-true blocks from the description, and runs those that hold others."""

from cbessfm.fixed.batches import Batches, Reader, Writer
from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.blocks.deframer import Deframer
from cbessfm.fixed.blocks.framer import Framer
from cbessfm.fixed.chain import Node, Stream, block_class
from cbessfm.fixed.tables import DatapathTables
from cbessfm.fixed.words import zero_stream


class Series(Block):
    """A block that runs its parts one after another, such as the top, a step or an nlpr."""

    def __init__(self, node: Node, tables: DatapathTables, threads: int) -> None:
        super().__init__(node, tuple(_block(part, tables, threads) for part in node.parts))
        # The parts from a framer to its deframer run as one, a batch of frames at a time.
        self._runs: list[Block | Batches] = []
        parts = list(self.parts)
        while parts:
            first = parts.pop(0)
            if isinstance(first, Framer):
                count = [type(part) for part in parts].index(Deframer) + 1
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


def _block(node: Node, tables: DatapathTables, threads: int) -> Block:
    """The class in the block's own file. A block with parts needs none, and is then a `Series`."""
    own = block_class("cbessfm.fixed.blocks", node.plan.module)
    if own is None:
        return Series(node, tables, threads)
    if node.parts:
        return own(node, tuple(_block(part, tables, threads) for part in node.parts))
    return own(node, tables.of(node)) if node.plan.table else own(node)
