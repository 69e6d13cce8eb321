"""What all blocks of the bit-true model share: ports, checks, taps and statistics."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbessfm.design import InputError
from cbessfm.fixed.formats import Format
from cbessfm.fixed.rounding import PEAK, SATURATIONS

Stream = NDArray[Any]
"""Integer codes, shape (rails, samples)."""

SIGNAL_RAILS = 4


@dataclass(frozen=True)
class Port:
    name: str
    tap: str  # the key of this signal among a run's taps
    format: Format
    rails: int
    frame: int  # samples a frame; 0 for a stream of any length

    def checked(self, codes: ArrayLike, owner: str) -> Stream:
        stream, label = np.asarray(codes), f"the {self.name} of {owner}"
        if stream.dtype.kind not in "iu":
            raise InputError(f"{label} takes integer codes, not {stream.dtype}")
        if stream.ndim != 2 or len(stream) != self.rails or stream.shape[1] == 0:
            raise InputError(f"{label} must have shape ({self.rails}, n), not {stream.shape}")
        if self.frame and stream.shape[1] % self.frame:
            raise InputError(f"{label} takes whole frames of {self.frame}, not {stream.shape[1]}")
        low, high = int(stream.min()), int(stream.max())
        if low < self.format.min_code or high > self.format.max_code:
            raise InputError(f"{label} has codes from {low} to {high}, outside {self.format}")
        return stream if stream.dtype == np.int32 else stream.astype(np.int64, copy=False)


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
        """Rail values that overflowed, for each place where any did."""
        return {place: count for place, count in self._column(SATURATIONS) if count}

    @property
    def peaks(self) -> dict[str, int]:
        """The largest magnitude at each cast, in its output's codes, before overflow handling."""
        return dict(self._column(PEAK))

    @property
    def taps(self) -> dict[str, Stream]:
        return {name: np.hstack(pieces) for name, pieces in (self._pieces or {}).items()}

    def stats(self, places: tuple[str, ...]) -> NDArray[np.int64]:
        """The rows that a kernel updates, one for each of its casts."""
        if places not in self._stats:
            self._stats[places] = np.zeros((len(places), 2), np.int64)
        return self._stats[places]

    def tap(self, name: str, stream: Stream) -> None:
        if self._pieces is not None:
            self._pieces.setdefault(name, []).append(stream.astype(np.int64))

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

    kind: str
    plan: Any
    inputs: tuple[Port, ...]
    output: Port
    parts: tuple["Block", ...] = ()

    def __init__(self, name: str) -> None:
        self.name = name
        self.places: tuple[str, ...] = (name,)

    def __call__(self, *streams: ArrayLike, probe: Probe | None = None) -> NDArray[np.int64]:
        if len(streams) != len(self.inputs):
            names = " and ".join(port.name for port in self.inputs)
            raise InputError(f"{self.name} takes {names}, but got {len(streams)} streams")
        codes = [port.checked(s, self.name) for port, s in zip(self.inputs, streams, strict=True)]
        if len({stream.shape[1] for stream in codes}) > 1:
            raise InputError(f"the inputs of {self.name} differ in length")
        return self.run(probe or Probe(), *codes).astype(np.int64)

    def run(self, probe: Probe, *streams: Stream) -> Stream:
        """The call without its checks, for streams that another block made."""
        out = self._process(probe, *streams)
        probe.tap(self.name, out)
        return out

    def walk(self) -> Iterator["Block"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        raise NotImplementedError

    def _connect(self, source: Port, out: Format, rails: int, frame: int) -> None:
        """Declare one input, fed by the port `source`, and the output."""
        self.inputs = (Port("input", source.tap, source.format, source.rails, source.frame),)
        self.output = Port("output", self.name, out, rails, frame)


class Chain(Block):
    """Blocks in series."""

    def _link(self, *parts: Block) -> None:
        self.parts = parts
        last = parts[-1].output
        self._connect(parts[0].inputs[0], last.format, last.rails, last.frame)

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,) = streams
        for part in self.parts:
            stream = part.run(probe, stream)
        return stream
