"""Trains each setting, and finds its SNR at its own best launch power."""

import dataclasses
import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm import link
from cbessfm.design import Design, InputError
from cbessfm.explore import confidence
from cbessfm.explore.executor import Executor, Shared
from cbessfm.explore.studies.captures import Link, gather
from cbessfm.explore.studies.settings import LOW_RATE, Setting
from cbessfm.golden.recipe import recipe_of
from cbessfm.link import Capture, RawCapture
from cbessfm.support.progress import progress_bar
from cbessfm.training.fitting import first_symbols, train
from cbessfm.training.objective import Objective

_EXTRAPOLATION_DB = 0.5


@dataclass(frozen=True, eq=False)
class Result:
    design: Design
    power_dbm: float  # the best launch power
    blocks: NDArray[np.float64]  # at that power, the mean error power of each stretch of symbols

    @property
    def snr_db(self) -> float:
        return float(-10 * np.log10(self.blocks.mean()))

    @property
    def margin_db(self) -> float:
        return confidence.snr_margin_db(self.blocks)

    def gain_over(self, other: "Result") -> tuple[float, float]:
        """Return the difference in SNR from another result on the same link, and its margin."""
        return self.snr_db - other.snr_db, confidence.gain_margin_db(self.blocks, other.blocks)


Results = dict[Setting, Result]


def measure_settings(executor: Executor, settings: Iterable[Setting]) -> Results:
    wanted = list(dict.fromkeys(settings))
    captures = gather(executor, list(dict.fromkeys(setting.link for setting in wanted)))

    floating = list(dict.fromkeys(dataclasses.replace(setting, bits=None) for setting in wanted))
    designs = {setting: setting.untrained() for setting in floating}
    trainable = [setting for setting in floating if setting.coefficients != "analytic"]
    jobs = [(setting, captures[setting.link].training) for setting in trainable]
    for setting, values in zip(trainable, _run(executor, train_setting, jobs), strict=True):
        designs[setting] = designs[setting].with_values(values)
    for setting in wanted:
        if setting.bits is not None:
            unquantised = designs[dataclasses.replace(setting, bits=None)]
            designs[setting] = unquantised.with_values({"bits.all": setting.bits})

    tests = [(setting, designs[setting], captures[setting.link].tests) for setting in wanted]
    return {
        setting: Result(designs[setting], *at_best_power(setting.link.powers_dbm, blocks))
        for setting, blocks in zip(wanted, _run(executor, judge_setting, tests), strict=True)
    }


def at_best_power(
    powers_dbm: Sequence[float], blocks: NDArray[np.float64]
) -> tuple[float, NDArray[np.float64]]:
    """Find the best launch power and each block's error power there, from those at three powers.

    The error is amplifier noise (1/P), its mixing with the signal (P), and nonlinearity (P**2).
    """

    def terms(dbm: Any) -> NDArray[np.float64]:
        return 10 ** (np.outer(np.subtract(dbm, powers_dbm[1]), [-1, 1, 2]) / 10)

    low, high = powers_dbm[0] - _EXTRAPOLATION_DB, powers_dbm[-1] + _EXTRAPOLATION_DB
    grid_dbm = np.linspace(low, high, round((high - low) * 100) + 1)
    between = terms(grid_dbm) @ np.linalg.solve(terms(powers_dbm), blocks)
    best = between.mean(axis=1).argmin()
    return float(grid_dbm[best]), between[best]


def train_setting(job: tuple[Setting, Shared[RawCapture]]) -> dict[str, Any]:
    """Train a setting, and return the design keys that training has set."""
    setting, handle = job
    design, capture = link.prepare(setting.untrained(), handle.value)
    # Every rate trains on the same number of samples, which bounds the time.
    symbols = round(setting.link.fitted_symbols * LOW_RATE / setting.samples_per_symbol)
    trained = train(
        design,
        first_symbols(design, capture, symbols),
        per_step=setting.coefficients == "per-step",
        keep_ratio=setting.ratio is not None,
    )
    return {
        name: value
        for name, value in trained.values().items()
        if name.startswith(("coefficients.", "dbp.splitting_ratio", "dbp.overlap"))
    }


def judge_setting(
    job: tuple[Setting, Design, tuple[tuple[Shared[RawCapture], ...], ...]],
) -> NDArray[np.float64]:
    """Measure the error powers, by launch power and then by stretch of the test captures."""
    setting, design, tests = job
    rows = []
    for power_dbm, handles in zip(setting.link.powers_dbm, tests, strict=True):
        values = {"signal.power_dbm": power_dbm, "capture.convention": "paper"}
        powered = design.with_values(values)
        run = _model(powered, is_bit_true=setting.bits is not None)
        row = []
        for handle in handles:
            capture = _prepared(setting.link, setting.samples_per_symbol, power_dbm, handle)
            assert capture.tx is not None
            error_power = link.measure(powered, run(capture), capture.tx).error_power
            row.append(confidence.block_powers(error_power, confidence.LONG_BLOCKS))
        rows.append(np.concatenate(row))
    return np.array(rows)


@functools.lru_cache(maxsize=36)
def _prepared(of: Link, rate: float, power_dbm: float, handle: Shared[RawCapture]) -> Capture:
    design = of.design({"dbp.samples_per_symbol": rate, "signal.power_dbm": power_dbm})
    return link.prepare(design, handle.value)[1]


def _model(design: Design, *, is_bit_true: bool) -> Callable[[Capture], NDArray]:
    if is_bit_true:
        from cbessfm.fixed import FixedModel

        model = FixedModel(design, threads=1)
        return lambda capture: model(capture.rx)
    recipe = recipe_of(design)
    return lambda capture: Objective(design, capture).samples(recipe)


def _run(executor: Executor, function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
    values: list[Any] = [None] * len(jobs)
    failures = []
    with progress_bar(len(jobs), function.__name__.replace("_", " "), "setting") as bar:
        # Let the other jobs finish after a failure, so that a rerun has only the failures left.
        for result in executor.map(function, jobs):
            values[result.index] = result.value
            if result.error is not None:
                failures.append(f"{result.point[0]}: {result.error}")
            bar.update()
    if failures:
        raise InputError(f"{len(failures)} settings failed; the first was {failures[0]}")
    return values
