"""Builds the bit-true blocks from the description, and runs those that hold others."""

from collections.abc import Callable

from cbessfm.fixed.batches import Batches, Reader, Writer
from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import Node, Stream
from cbessfm.fixed.exponential import Exponential
from cbessfm.fixed.fft import Fft
from cbessfm.fixed.fir import Fir
from cbessfm.fixed.framer import Deframer, Framer
from cbessfm.fixed.intensity import Intensity
from cbessfm.fixed.mimo import Matrix, Mimo
from cbessfm.fixed.products import Gvd, Rotation
from cbessfm.fixed.small_rotation import SmallRotation
from cbessfm.fixed.tables import DatapathTables
from cbessfm.fixed.words import zero_stream

# A leaf takes its node, and then its table if the node names one.
_LEAVES: dict[str, Callable[..., Block]] = {
    "framer": Framer,
    "deframer": Deframer,
    "fft": Fft,
    "ifft": Fft,
    "gvd": Gvd,
    "intensity": Intensity,
    "matrix": Matrix,
    "fir": Fir,
    "exponential": Exponential,
    "rotation": Rotation,
    "small_rotation": SmallRotation,
}


class Series(Block):
    """The top, a step or an nlpr: its parts, one after another."""

    def __init__(self, node: Node, tables: DatapathTables, threads: int) -> None:
        super().__init__(node, tuple(_block(part, tables, threads) for part in node.parts))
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
            codes = zero_stream(self.inputs[0], length)
            read(0, length, codes)
            write(0, self.run(Probe(), codes))

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (signal,) = (stream,) = streams
        if self.kind in ("top", "nlpr") and self.inputs[0].frame == 0:
            probe.tap(self.inputs[0].tap, signal)  # no block's output
        for each in self._runs:
            inputs = (signal, stream) if isinstance(each, Rotation | SmallRotation) else (stream,)
            stream = each.run(probe, *inputs)
        return stream


def _block(node: Node, tables: DatapathTables, threads: int) -> Block:
    if node.kind == "mimo":
        return Mimo(node, tuple(_block(part, tables, threads) for part in node.parts))
    if node.parts:
        return Series(node, tables, threads)
    leaf = _LEAVES[node.module]
    return leaf(node, tables.of(node)) if node.table else leaf(node)
