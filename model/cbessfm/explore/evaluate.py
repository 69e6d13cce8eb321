"""Scores designs on captures, computing only once what several designs have in common."""

import dataclasses
import functools
import itertools
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from cbessfm import link
from cbessfm.design import Design, InputError
from cbessfm.design.hardware import Hardware
from cbessfm.explore.advice import warn_of_better_settings
from cbessfm.explore.confidence import (
    block_powers,
    gain_margin_db,
    penalty_margin_db,
    snr_margin_db,
)
from cbessfm.explore.executor import Executor, Result, Shared
from cbessfm.explore.executor.jobs import collected_notices
from cbessfm.explore.executor.store import fingerprint
from cbessfm.fixed import FixedModel
from cbessfm.golden import GoldenModel
from cbessfm.link import Capture, RawCapture
from cbessfm.receiver.decoding import BIT_FIELDS
from cbessfm.receiver.plausibility import require_signal, warn_of_golden
from cbessfm.receiver.preparation import prepare_undiagnosed

# A capture that many designs use is sent to each worker once. Others are sent with each design.
CaptureSource = Shared[RawCapture] | RawCapture
NOT_GOLDEN_SECTIONS = ("bits", "hardware")


@dataclass(frozen=True, slots=True)
class Score:
    """What a design achieves; None where it was not measured. Margins are 95% half-widths."""

    snr_db: float | None = None
    snr_margin_db: float | None = None
    penalty_db: float | None = None
    penalty_margin_db: float | None = None
    gain_db: float | None = None  # over dispersion compensation
    gain_margin_db: float | None = None
    golden_snr_db: float | None = None
    edc_snr_db: float | None = None
    saturations: dict[str, int] = field(default_factory=dict)  # the places that had any
    notices: tuple[str, ...] = ()
    error: str | None = None
    reused: bool = False
    ber: float | None = None  # before FEC
    q_db: float | None = None
    gmi_bits: float | None = None  # per 2D symbol
    receiver: dict[str, Any] = field(default_factory=dict)  # its kind and settings


@dataclass(frozen=True)
class Trial:
    """One design on one capture, through the bit-true model or the golden one."""

    design: Design
    capture: CaptureSource
    bit_true: bool = True


def score_trials(
    executor: Executor, trials: Iterable[tuple[int, Trial]]
) -> Iterator[tuple[int, Score]]:
    """Yields each trial's number and score, as they arrive.

    The golden model runs once for all trials that differ only in `[bits]` and `[hardware]`.
    If none of them finds the sent symbols, an `InputError` follows the last score.
    """
    golden: dict[str, Result[Any] | None] = {}  # None while it runs
    waiting: dict[str, list[tuple[int, Result[Any] | None]]] = {}
    roles: dict[int, tuple[str, int | None]] = {}  # of each job: its golden run and trial number
    jobs_made = itertools.count()

    def jobs() -> Iterator[Trial]:
        for number, trial in trials:
            reference = Trial(without(trial.design, NOT_GOLDEN_SECTIONS), trial.capture, False)
            name = fingerprint(reference)
            if name not in golden:
                golden[name] = None
                roles[next(jobs_made)] = (name, None)
                yield reference
            if trial.bit_true:
                roles[next(jobs_made)] = (name, number)
                yield Trial(without(trial.design, ("hardware",)), trial.capture)
            else:
                waiting.setdefault(name, []).append((number, None))

    def ready() -> Iterator[tuple[int, Score]]:
        for name in list(waiting):
            if (reference := golden[name]) is not None:
                for number, fixed in waiting.pop(name):
                    yield number, _score(reference, fixed)

    for result in executor.map(run_trial, jobs()):
        name, number = roles.pop(result.index)
        if number is None:
            # Drop the result's point, which may hold a whole capture.
            golden[name] = Result(result.index, None, result.value, result.error, result.reused)
        else:
            waiting.setdefault(name, []).append((number, result))
        yield from ready()
    yield from ready()
    if measured := [run.value for run in golden.values() if run and run.error is None]:
        require_signal(*(max(run[name]["snr_db"] for run in measured) for name in ("model", "edc")))


def without(design: Design, sections: Collection[str]) -> Design:
    """Resets the named sections to their defaults, for work that does not read them."""
    stated = {k: v for k, v in design.stated.items() if k.partition(".")[0] not in sections}
    defaults = {name: getattr(_default_design(), name) for name in sections}
    if design.hardware.control and "hardware" in sections and "dbp" not in sections:
        # Unlike the other `[hardware]` keys, control changes bits: it skips the bypassed steps.
        defaults["hardware"] = Hardware(loadable_tables=True, control=True)
        stated |= {"hardware.loadable_tables": True, "hardware.control": True}
    return dataclasses.replace(design, stated=stated, preset=None, **defaults)


def run_trial(trial: Trial) -> dict[str, Any]:
    """Runs one model on a worker, and keeps only what a score needs."""
    if trial.bit_true:
        with collected_notices() as notices:
            design, capture = prepared(trial)
            model = FixedModel(design, threads=1)
            result = model.run(capture.rx)
            found = _summary(design, model.to_samples(result.codes), capture)
        saturations = {place: count for place, count in result.saturations.items() if count}
        return {"model": found, "saturations": saturations, "notices": notices}
    with collected_notices() as notices:
        design, capture = link.prepare(trial.design, _raw(trial.capture))
        outputs = GoldenModel(design)(capture.rx), link.compensate_dispersion(design, capture.rx)
        found, edc = (
            _summary(design, outputs[0], capture),
            _summary(design, outputs[1], capture, has_bits=False),
        )
        assert capture.tx is not None
        warn_of_golden(design, outputs, (found["snr_db"], edc["snr_db"]), capture.tx)
        warn_of_better_settings(design, capture, outputs[0], quick=True)
    return {"model": found, "edc": edc, "notices": notices, "receiver": design.receiver.in_force()}


def prepared(trial: Trial) -> tuple[Design, Capture]:
    """Does `link.prepare` without notices, and caches it while only the word lengths change."""
    reference = without(trial.design, NOT_GOLDEN_SECTIONS)
    # A shared capture is a copy of its own, but a caller may change a bare one in place.
    contents = None if isinstance(trial.capture, Shared) else trial.capture.digest
    design, capture = _prepare(reference, frozenset(reference.stated), trial.capture, contents)
    return dataclasses.replace(
        design,
        bits=trial.design.bits,
        hardware=trial.design.hardware,
        stated={**trial.design.stated, **design.stated},
    ), capture


@functools.lru_cache(maxsize=2)
def _prepare(
    design: Design, stated: frozenset[str], capture: CaptureSource, contents: str | None
) -> tuple[Design, Capture]:
    # `stated` is part of the key: it decides what a capture fills in, but equality ignores it.
    with collected_notices():
        return prepare_undiagnosed(design, _raw(capture))


@functools.cache
def _default_design() -> Design:
    return Design.load("paper")


def _raw(capture: CaptureSource) -> RawCapture:
    return capture.value if isinstance(capture, Shared) else capture


def _summary(
    design: Design, samples: Any, capture: Capture, *, has_bits: bool = True
) -> dict[str, Any]:
    if capture.tx is None:
        raise InputError("the capture has too few sent symbols for an SNR on this link")
    measured = link.measure(design, samples, capture.tx)
    found = {"snr_db": measured.snr_db, "blocks": block_powers(measured.error_power)}
    return found | link.bit_figures(measured) if has_bits else found


def _score(golden: Result[Any], fixed: Result[Any] | None) -> Score:
    if golden.error is not None:
        return Score(error=golden.error)
    reference, edc = golden.value["model"], golden.value["edc"]
    known = {"golden_snr_db": reference["snr_db"], "edc_snr_db": edc["snr_db"]}
    known["receiver"] = golden.value["receiver"]
    run = fixed or golden
    if run.error is not None:
        return Score(error=run.error, notices=tuple(golden.value["notices"]), **known)
    model = run.value["model"]
    known["notices"] = tuple(dict.fromkeys(golden.value["notices"] + run.value["notices"]))
    if fixed is not None:
        try:
            require_signal(reference["snr_db"], edc["snr_db"])
        except InputError as error:
            return Score(snr_db=model["snr_db"], error=str(error), reused=run.reused, **known)
        known["penalty_db"] = reference["snr_db"] - model["snr_db"]
        known["penalty_margin_db"] = penalty_margin_db(model["blocks"], reference["blocks"])
        known["saturations"] = fixed.value["saturations"]
    return Score(
        snr_db=model["snr_db"],
        snr_margin_db=snr_margin_db(model["blocks"]),
        gain_db=model["snr_db"] - edc["snr_db"],
        gain_margin_db=gain_margin_db(model["blocks"], edc["blocks"]),
        reused=run.reused,
        **{name: model[name] for name in BIT_FIELDS},
        **known,
    )
