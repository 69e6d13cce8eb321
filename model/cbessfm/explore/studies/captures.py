"""Simulates the captures behind the studies, and keeps them in the cache between runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cbessfm import link
from cbessfm.design import Design, InputError
from cbessfm.explore.executor import Executor, Shared
from cbessfm.link import RawCapture
from cbessfm.support.places import cache_folder
from cbessfm.support.progress import progress_bar

CAPTURE_SAMPLES_PER_SYMBOL = 2.0
_PROBE_SYMBOLS = 64


@dataclass(frozen=True)
class Link:
    """A preset's link, at some number of spans, and the captures to make of it."""

    preset: str
    spans: int
    symbols: int
    powers_dbm: tuple[float, float, float]  # they surround the best power of every method
    test_seeds: tuple[int, ...]
    training_power_dbm: float
    training_symbols: int
    training_seed: int = 100

    @property
    def fitted_symbols(self) -> int:
        """The number of training symbols that are used, which is at most that of test symbols."""
        return min(self.training_symbols, self.symbols * len(self.test_seeds))

    def design(self, values: dict[str, Any]) -> Design:
        open_keys = dict.fromkeys(("dbp.block", "dbp.overlap", "dbp.splitting_ratio"), "auto")
        return Design.load(self.preset, {"link.spans": self.spans, **open_keys, **values})


@dataclass(frozen=True)
class Run:
    """One propagation, which serves every length of its link."""

    preset: str
    power_dbm: float
    symbols: int
    seed: int

    def design(self, spans: int) -> Design:
        values = {
            "link.spans": spans,
            "signal.power_dbm": self.power_dbm,
            "capture.samples_per_symbol": CAPTURE_SAMPLES_PER_SYMBOL,
            "dbp.method": "edc",
            "dbp.block": "auto",
            "dbp.overlap": "auto",
        }
        return Design.load(self.preset, values)


@dataclass(frozen=True)
class LinkCaptures:
    training: Shared[RawCapture]
    tests: tuple[tuple[Shared[RawCapture], ...], ...]  # by launch power, then by seed


def gather(executor: Executor, links: Sequence[Link]) -> dict[Link, LinkCaptures]:
    """Simulate what the cache lacks, and hand every capture to the workers."""
    paths = {(run, each.spans): _path(run, each.spans) for each in links for run in _runs(each)}
    missing: dict[Run, list[int]] = {}
    for run, spans in paths:
        if not _is_cached(run, spans):
            missing.setdefault(run, []).append(spans)
    with progress_bar(len(missing), "simulating", "link") as bar:
        for result in executor.map(simulate_run, missing.items()):
            if result.error is not None:
                raise InputError(result.error)
            run, taps = result.point
            for spans, fields in zip(taps, result.value, strict=True):
                link.write_capture(paths[run, spans], RawCapture(**fields))
                link.write_capture(_probe_path(run, spans), _probe(run, spans))
            bar.update()

    def shared(run: Run, spans: int) -> Shared[RawCapture]:
        return executor.share(link.read_capture(run.design(spans), paths[run, spans]))

    found = {}
    for each in links:
        training, *tests = (shared(run, each.spans) for run in _runs(each))
        seeds = len(each.test_seeds)
        by_power = tuple(tuple(tests[at : at + seeds]) for at in range(0, len(tests), seeds))
        found[each] = LinkCaptures(training, by_power)
    return found


def simulate_run(job: tuple[Run, list[int]]) -> list[dict[str, Any]]:
    run, taps = job
    captures = link.simulate_taps(run.design(max(taps)), run.symbols, run.seed, taps)
    return [
        {"rx": raw.rx, "tx": raw.tx, "simulated_with": dict(raw.simulated_with)} for raw in captures
    ]


def _runs(each: Link) -> Iterator[Run]:
    yield Run(each.preset, each.training_power_dbm, each.training_symbols, each.training_seed)
    for power_dbm in each.powers_dbm:
        for seed in each.test_seeds:
            yield Run(each.preset, power_dbm, each.symbols, seed)


def _path(run: Run, spans: int) -> Path:
    name = f"{run.preset}-{spans}-spans-{run.power_dbm:g}dBm-{run.symbols}-seed{run.seed}"
    return cache_folder("studies") / f"{name}.npz"


def _probe_path(run: Run, spans: int) -> Path:
    return _path(run, spans).with_suffix(".probe.npz")


def _probe(run: Run, spans: int) -> RawCapture:
    """Simulate a tiny capture of the link, which shows whether the simulator has changed."""
    return link.simulate(run.design(min(spans, 2)), _PROBE_SYMBOLS, run.seed)


def _is_cached(run: Run, spans: int) -> bool:
    if not (_path(run, spans).exists() and _probe_path(run, spans).exists()):
        return False
    then = link.read_capture(run.design(spans), _probe_path(run, spans)).rx
    now = _probe(run, spans).rx
    # The last bits depend on how the simulator was compiled.
    return then.shape == now.shape and np.abs(then - now).max() < 1e-4 * np.abs(now).max()
