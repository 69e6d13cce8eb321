"""What all blocks of the bit-true model share: checks, taps and statistics."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbessfm.design import InputError
from cbessfm.fixed.chain import Node, Stream
from cbessfm.fixed.rounding import PEAK, SATURATIONS


class Probe:
    """Collects saturations and peaks, and with `taps` every block's output."""

    def __init__(self, taps: bool = False) -> None:
        self._stats: dict[tuple[str, ...], NDArray[np.int64]] = {}
        self._pieces: dict[str, list[Stream]] | None = {} if taps else None

    @property
    def is_tapping(self) -> bool:
        return self._pieces is not None

    @property
    def saturations(self) -> dict[str, int]:
        """The number of rail values that overflowed, for each place where any did."""
        return {place: count for place, count in self._column(SATURATIONS) if count}

    @property
    def peaks(self) -> dict[str, int]:
        """The largest magnitude at each cast, in its output's codes, before overflow handling."""
        return dict(self._column(PEAK))

    @property
    def taps(self) -> dict[str, Stream]:
        return {name: np.hstack(pieces) for name, pieces in (self._pieces or {}).items()}

    def stats(self, places: tuple[str, ...]) -> NDArray[np.int64]:
        """Returns the statistics that a kernel updates, with a row for each of its casts."""
        if places not in self._stats:
            self._stats[places] = np.zeros((len(places), 2), np.int64)
        return self._stats[places]

    def tap(self, name: str, stream: Stream) -> None:
        if self._pieces is not None:
            self._pieces.setdefault(name, []).append(stream.astype(np.int64, order="C"))

    def add_stats(self, other: "Probe") -> None:
        for places, theirs in other._stats.items():
            ours = self.stats(places)
            ours[:, SATURATIONS] += theirs[:, SATURATIONS]
            ours[:, PEAK] = np.maximum(ours[:, PEAK], theirs[:, PEAK])

    def _column(self, column: int) -> Iterator[tuple[str, int]]:
        for places, rows in self._stats.items():
            yield from zip(places, rows[:, column].tolist(), strict=True)


class Block:
    """A piece of the datapath that can be called alone, on streams of integer codes."""

    def __init__(self, node: Node, parts: tuple["Block", ...] = ()) -> None:
        self.name, self.kind, self.plan = node.name, node.plan.kind, node.plan
        self.inputs, self.output, self.parts = node.inputs, node.output, parts
        self.places: tuple[str, ...] = (node.name,)

    def __call__(self, *streams: ArrayLike, probe: Probe | None = None) -> NDArray[np.int64]:
        if len(streams) != len(self.inputs):
            names = " and ".join(port.name for port in self.inputs)
            raise InputError(f"{self.name} takes {names}, but got {len(streams)} streams")
        codes = [port.checked(s, self.name) for port, s in zip(self.inputs, streams, strict=True)]
        if len({stream.shape[1] for stream in codes}) > 1:
            raise InputError(f"the inputs of {self.name} differ in length")
        return self.run(probe or Probe(), *codes).astype(np.int64, order="C")

    def run(self, probe: Probe, *streams: Stream) -> Stream:
        """Runs the block without checking its inputs, which another block must have made."""
        out = self._process(probe, *streams)
        probe.tap(self.name, out)
        return out

    def walk(self) -> Iterator["Block"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        raise NotImplementedError
