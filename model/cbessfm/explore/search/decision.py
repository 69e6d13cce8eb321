"""Chooses among predicted designs by bit-true runs, and confirms the choice on other symbols."""

import math
import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbessfm.design import Design, InputError, Notice
from cbessfm.design.bits import MAX_WORD_BITS, MIN_WORD_BITS
from cbessfm.design.receiver import Receiver
from cbessfm.explore.confidence import Powers, penalty_margin_db
from cbessfm.explore.evaluate import NOT_GOLDEN_SECTIONS, Trial, run_trial, without
from cbessfm.explore.executor import Executor
from cbessfm.explore.noise import NoiseModel, measure_phase_response, noise_budget
from cbessfm.explore.noise.model import to_noise
from cbessfm.explore.search.descent import Goal, cheapest_state
from cbessfm.explore.search.space import Space, State
from cbessfm.hardware.cost.estimate import estimate_cost
from cbessfm.link import Capture, RawCapture, prepare
from cbessfm.receiver.measuring import MIN_MEASURED_SYMBOLS, dropped_symbols, with_receiver
from cbessfm.receiver.plausibility import require_signal

# Predicted penalties to aim at, in budgets. The spread covers the prediction's error.
_MAIN_AIM = 0.9
_AIMS = (0.4, 0.6, 0.7, 0.8, 1.0, 1.1, 1.2, 2.0)
_EXCHANGES = 3
_FALLBACK_AIMS = (0.3, 0.2, 0.1, 0.03, 0)
# For a capture whose peaks are higher than described.
_ROOMY_HEADROOMS, _ROOMY_AIMS = (7, 9), (0.9, 0.6, 0.3)
# The choice keeps its 95% interval inside the budget; at most this share, if predicted inside too.
_MAX_MARGIN_SHARE = 0.2


@dataclass(frozen=True)
class Candidate:
    """A design that ran bit-true. The first half of the symbols chooses; the second confirms."""

    design: Design
    cost: float  # the cost model's area
    predicted_db: float
    penalty_db: float  # over the whole capture
    first_half_db: float
    first_half_margin_db: float
    second_half_db: float


@dataclass(frozen=True)
class SearchResult:
    """The chosen design, the uniform one that it is weighed against, and all that were tried."""

    budget_db: float
    golden_snr_db: float
    best: Candidate | None  # None if nothing meets the budget
    uniform: Candidate | None  # the narrowest `bits.all` inside it
    searched: tuple[Candidate, ...]
    uniforms: tuple[Candidate, ...]
    rejected: int  # choices that the second half did not confirm
    limit: str | None  # what stands in the way, if nothing meets the budget
    receiver: Receiver = Receiver()  # with the settings that measured every design


def search(
    design: Design,
    capture: RawCapture,
    budget_db: float,
    executor: Executor,
    keep: Collection[str] = (),
) -> SearchResult:
    """`keep` names `[bits]` keys that stay as they are in `design`."""
    if not math.isfinite(budget_db) or budget_db > 20:
        raise InputError(f"the budget must be a number of dB up to 20, not {budget_db}")
    settled, prepared = prepare(design, capture)
    # The designs found leave the receiver as open as it was, to suit any other capture.
    design = with_receiver(settled, design.receiver)
    if prepared.tx is None:
        raise InputError("a search measures the SNR, so the capture needs its sent symbols (tx)")
    space, shared = Space(design, keep), executor.share(capture)
    kept = tuple(sorted(key.removeprefix("bits.") for key in keep))
    estimate_cost(design)  # refuses a method with no bit-true form before any long work
    reference = Trial(without(design, NOT_GOLDEN_SECTIONS), shared, bit_true=False)
    (golden_run,) = executor.values(run_trial, [reference], "golden model")
    for notice in golden_run["notices"]:
        warnings.warn(notice, Notice, stacklevel=2)
    golden: Powers = golden_run["model"]["blocks"]
    half = len(golden) // 2
    golden_snr_db = -10 * math.log10(golden[:half].mean())
    require_signal(golden_snr_db)
    response = measure_phase_response(settled, _first_half(design, prepared))
    model = NoiseModel(design, response)

    def measured(designs: Sequence[Design]) -> list[Candidate]:
        trials = [Trial(without(d, ("hardware",)), shared) for d in designs]
        runs = [value["model"] for value in executor.values(run_trial, trials, "measuring")]
        return [
            Candidate(
                design=d,
                cost=estimate_cost(d).area,
                predicted_db=model.penalty_db(d, golden_snr_db),
                penalty_db=golden_run["model"]["snr_db"] - run["snr_db"],
                first_half_db=_ratio_db(run["blocks"][:half], golden[:half]),
                first_half_margin_db=penalty_margin_db(run["blocks"][:half], golden[:half]),
                second_half_db=_ratio_db(run["blocks"][half:], golden[half:]),
            )
            for d, run in zip(designs, runs, strict=True)
        ]

    def goal(aim: float, start: State | None = None, exchanges: int = 0) -> Goal:
        limit = to_noise(max(aim * budget_db, 0), golden_snr_db)
        return Goal(design, kept, response, limit, start, exchanges)

    def solved(goals: list[Goal]) -> list[State]:
        return [*map(tuple, executor.values(cheapest_state, goals, "predicting"))]

    def roomy(headroom: float) -> list[Design]:
        fixed, keys = design.with_values({"bits.headroom": headroom}), (*kept, "headroom")
        goals = [replace(goal(aim), design=fixed, keep=keys) for aim in _ROOMY_AIMS]
        return [*map(Space(fixed, keys).design, dict.fromkeys(solved(goals)))]

    (first,) = solved([goal(_MAIN_AIM, exchanges=_EXCHANGES)])
    states = dict.fromkeys([first, *solved([goal(aim, first) for aim in _AIMS])])
    searched = measured([space.design(state) for state in states])
    uniforms = _uniform_ladder(design, budget_db, measured)
    uniform = next((c for c in uniforms if _is_inside(c, budget_db)), None)

    if confirmed_choice(searched, budget_db)[0] is None:
        wider = dict.fromkeys(solved([goal(aim) for aim in _FALLBACK_AIMS]))
        searched += measured([space.design(state) for state in wider if state not in states])
        if "headroom" not in kept:
            searched += measured([d for headroom in _ROOMY_HEADROOMS for d in roomy(headroom)])
    best, rejected = confirmed_choice([*searched, *([] if keep else uniforms)], budget_db)
    return SearchResult(
        budget_db=budget_db,
        golden_snr_db=golden_run["model"]["snr_db"],
        best=best,
        uniform=uniform,
        searched=tuple(searched),
        uniforms=tuple(uniforms),
        rejected=rejected,
        limit=None if best else _limit(searched, budget_db, golden_snr_db, kept),
        receiver=settled.receiver,
    )


def _first_half(design: Design, capture: Capture) -> Capture:
    """With the symbols beyond it that an SNR drops, and enough for one on a short capture."""
    symbols = capture.rx.shape[1] / design.dbp.samples_per_symbol
    kept = symbols / 2 + dropped_symbols(design) + MIN_MEASURED_SYMBOLS
    return Capture(capture.rx[:, : math.ceil(kept * design.dbp.samples_per_symbol)], capture.tx)


def _ratio_db(blocks: Powers, golden: Powers) -> float:
    return float(10 * np.log10(blocks.mean() / golden.mean()))


def _is_inside(candidate: Candidate, budget_db: float) -> bool:
    # Where the capture cannot resolve the budget a pass may be luck, so the prediction must agree.
    is_credible = min(candidate.first_half_margin_db, candidate.predicted_db / 2) <= budget_db
    return budget_db > 0 and is_credible and candidate.penalty_db <= budget_db


def confirmed_choice(
    candidates: Sequence[Candidate], budget_db: float
) -> tuple[Candidate | None, int]:
    rejected = 0
    for candidate in sorted(candidates, key=lambda c: c.cost):
        margin_db = candidate.first_half_margin_db
        if candidate.predicted_db <= budget_db:
            margin_db = min(margin_db, _MAX_MARGIN_SHARE * budget_db)
        if candidate.first_half_db + margin_db > budget_db:
            continue
        if candidate.second_half_db <= budget_db and _is_inside(candidate, budget_db):
            return candidate, rejected
        rejected += 1
    return None, rejected


def _uniform_ladder(
    design: Design, budget_db: float, measured: Callable[[Sequence[Design]], list[Candidate]]
) -> list[Candidate]:
    """Each `bits.all` from the narrowest up to one beyond the first that is inside the budget."""
    ladder: list[Candidate] = []
    for first in range(MIN_WORD_BITS, MAX_WORD_BITS + 1, 4):
        widths = range(first, min(first + 4, MAX_WORD_BITS + 1))
        ladder += measured([design.with_values({"bits.all": width}) for width in widths])
        if any(_is_inside(candidate, budget_db) for candidate in ladder[:-1]):
            break
    return ladder


def _limit(
    searched: Sequence[Candidate], budget_db: float, golden_snr_db: float, kept: Collection[str]
) -> str:
    if budget_db <= 0:
        return "rounding adds noise, so the budget must be above 0 dB"
    quietest = min(searched, key=lambda candidate: candidate.predicted_db)
    word, share_db = next(
        iter(noise_budget(quietest.design, golden_snr_db, {}, {}).by_word().items())
    )
    figures = (
        f"the quietest design measures {quietest.penalty_db:.3g} dB "
        f"(predicted {quietest.predicted_db:.3g} dB)"
    )
    if quietest.predicted_db <= budget_db / 2:
        return (
            f"{figures}: the capture is too short to resolve this budget, or its peaks or "
            "spectrum are not those of the signal described"
        )
    why = "which is kept" if word in kept else "which is at its limit"
    return f"{figures}, and {share_db:.3g} dB of that comes from bits.{word}, {why}"
