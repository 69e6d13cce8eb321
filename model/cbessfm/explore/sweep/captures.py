"""Supplies a sweep's captures: one recording for every point, or a simulation of each link."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from cbessfm import link
from cbessfm.captures.files.paths import CapturePaths, name_of
from cbessfm.design import Design, InputError, Notice
from cbessfm.explore.corners import Corner
from cbessfm.explore.evaluate import NOT_GOLDEN_SECTIONS, CaptureSource, without
from cbessfm.explore.executor import Executor
from cbessfm.explore.sweep.axes import Axis
from cbessfm.link import RawCapture

T = TypeVar("T")

Supply = Iterator[tuple[T, CaptureSource | InputError]]
"""Each request's label, with its capture or the reason why there is none."""


class RecordedCapture:
    """A capture in files or in memory, or the preset's own. It is read at once, to fail early."""

    KEYS: ClassVar = ("capture.rx", "capture.tx", "capture.decimal", "capture.channels")
    """The keys that change what is read."""

    def __init__(
        self,
        design: Design,
        path: CapturePaths | RawCapture | None,
        tx_path: CapturePaths | None = None,
        axes: Sequence[Axis] = (),
    ) -> None:
        self._source, self._tx_path = path, tx_path
        # If the sweep varies what is read, the design alone may be unreadable, so read later.
        is_varied = any(axis.key in self.KEYS for axis in axes)
        self._early = {} if is_varied else {self._reading(design): self._read(design)}
        self._shared: dict[tuple[Any, ...], CaptureSource] = {}
        if isinstance(path, RawCapture):
            if is_varied:
                raise InputError(
                    f"{', '.join(self.KEYS)} can be varied only with a capture's files"
                )
            self.name = "a capture in memory"
        else:
            self.name = name_of(path) if path else f"the capture of the preset {design.preset}"

    def supply(self, executor: Executor, requests: Iterable[tuple[T, Design]]) -> Supply[T]:
        for label, design in requests:
            reading = self._reading(design)
            try:
                if (executor, reading) not in self._shared:
                    raw = self._early.get(reading) or self._read(design)
                    self._shared[executor, reading] = executor.share(raw)
            except InputError as error:
                yield label, error
            else:
                yield label, self._shared[executor, reading]

    def _reading(self, design: Design) -> tuple[Any, ...]:
        return tuple(getattr(design.capture, key.partition(".")[2]) for key in self.KEYS)

    def _read(self, design: Design) -> RawCapture:
        raw = self._source
        if not isinstance(raw, RawCapture):
            raw = link.read_capture(design, raw, self._tx_path)
        if raw.tx is None:
            raise InputError(
                "a sweep measures SNR, which needs the sent symbols, and the capture has none; "
                "`tx=` names a file that holds them"
            )
        return raw


@dataclass(frozen=True)
class SimulatedCaptures:
    """Simulates each link from the same seed, so that all share their symbols and noise."""

    KEYS: ClassVar = ("link.", "signal.", "simulation.", "capture.")

    symbols: int
    seed: int

    def __post_init__(self) -> None:
        if self.symbols < 1:
            raise InputError(f"`simulate=` takes a number of symbols, not {self.symbols}")
        if self.seed < 0:
            raise InputError(f"`seed=` must not be negative, not {self.seed}")

    @property
    def name(self) -> str:
        return f"a simulation of each link ({self.symbols} symbols, seed {self.seed})"

    def supply(self, executor: Executor, requests: Iterable[tuple[T, Design]]) -> Supply[T]:
        labels: dict[int, T] = {}

        def jobs() -> Iterator[tuple[Design, int, int]]:
            for index, (label, design) in enumerate(requests):
                labels[index] = label
                unread = ("dbp", "coefficients", "receiver", *NOT_GOLDEN_SECTIONS)
                yield without(design, unread), self.symbols, self.seed

        for result in executor.map(simulate_link, jobs()):
            found = InputError(result.error) if result.error else RawCapture(**result.value)
            yield labels.pop(result.index), found


@dataclass(frozen=True)
class CornerCaptures:
    """The corners of a sweep. Each has a route of its own, and a capture that every point uses."""

    corners: Sequence[Corner]

    @property
    def name(self) -> str:
        return f"the worst of {len(self.corners)} corners" if self.corners[1:] else "one corner"


def for_simulation(design: Design) -> Design:
    """Drop the design's corrections for a recording, as they would spoil a clean simulation."""
    changes = design.capture.without_alignment()
    if not changes or design.simulation.impairments():
        return design
    message = f"a simulated capture is aligned already, so `simulate=` ignores {', '.join(changes)}"
    warnings.warn(message, Notice, stacklevel=2)
    return design.with_values(changes)


def simulate_link(job: tuple[Design, int, int]) -> dict[str, Any]:
    raw = link.simulate(*job)
    return {"rx": raw.rx, "tx": raw.tx, "simulated_with": dict(raw.simulated_with)}
