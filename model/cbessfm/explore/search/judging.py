"""Measures a search's designs by bit-true runs, on one capture or in every corner."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cbessfm.design import Design, InputError, Notice
from cbessfm.explore.confidence import Powers, penalty_margin_db
from cbessfm.explore.corners import Corner, Figures, blamed_on, worst_corner
from cbessfm.explore.evaluate import NOT_GOLDEN_SECTIONS, Trial, run_trial, without
from cbessfm.explore.executor import Executor
from cbessfm.explore.noise import NoiseModel, measure_phase_response
from cbessfm.explore.search.descent import Condition
from cbessfm.hardware.cost.estimate import estimate_cost
from cbessfm.link import Capture, RawCapture, prepare
from cbessfm.receiver.measuring import MIN_MEASURED_SYMBOLS, dropped_symbols, with_receiver
from cbessfm.receiver.plausibility import require_signal


@dataclass(frozen=True)
class Candidate:
    """A design that ran bit-true. The first half of the symbols chooses; the second confirms.

    Over corners, each penalty is the worst of them.
    """

    design: Design
    cost: float  # the cost model's area
    predicted_db: float
    penalty_db: float  # over the whole capture
    first_half_db: float
    first_half_margin_db: float
    second_half_db: float
    corners: Mapping[str, Figures] = field(default_factory=dict)


class Case:
    """One capture, with its golden run. It has a `name` if it is a corner's."""

    def __init__(
        self, design: Design, raw: RawCapture, executor: Executor, name: str | None = None
    ) -> None:
        settled, prepared = prepare(design, raw)
        if prepared.tx is None:
            raise InputError(
                "a search measures the SNR, so the capture needs its sent symbols (tx)"
            )
        self.name, self.receiver, self._capture = name, settled.receiver, executor.share(raw)
        # Restore the receiver's open settings, so that the designs found suit other captures too.
        design = with_receiver(settled, design.receiver)
        reference = Trial(without(design, NOT_GOLDEN_SECTIONS), self._capture, bit_true=False)
        (self.golden,) = executor.values(run_trial, [reference], "golden model")
        for notice in self.golden["notices"]:
            warnings.warn(notice, Notice, stacklevel=2)
        golden_snr_db = -10 * math.log10(_halves(self.golden)[0].mean())
        require_signal(golden_snr_db)
        response = measure_phase_response(settled, _first_half(design, prepared))
        self.condition = Condition(design, response, golden_snr_db)
        self._model = NoiseModel(design, response)

    def design_of(self, candidate: Design) -> Design:
        """Return the design that runs this capture with the candidate's words."""
        return self.condition.design.with_bits(candidate.bits)

    def trial(self, candidate: Design) -> Trial:
        return Trial(without(self.design_of(candidate), ("hardware",)), self._capture)

    def figures(self, candidate: Design, run: Mapping[str, Any]) -> dict[str, Any]:
        """Compare the result of `trial` with the golden run."""
        (first, second), (golden_first, golden_second) = _halves(run), _halves(self.golden)
        snr_db, golden_snr_db = run["model"]["snr_db"], self.golden["model"]["snr_db"]
        design = self.design_of(candidate)
        return {
            "snr_db": snr_db,
            "golden_snr_db": golden_snr_db,
            "gain_db": snr_db - self.golden["edc"]["snr_db"],
            "penalty_db": golden_snr_db - snr_db,
            "first_half_db": _ratio_db(first, golden_first),
            "first_half_margin_db": penalty_margin_db(first, golden_first),
            "confirmed_penalty_db": _ratio_db(second, golden_second),
            "predicted_penalty_db": self._model.penalty_db(design, self.condition.golden_snr_db),
            "saturations": sum(run["saturations"].values()),
        }


class Judge:
    """Runs variants of `design`, which differ from it in `[bits]` alone, on all the captures."""

    def __init__(
        self, design: Design, capture: RawCapture | Sequence[Corner], executor: Executor
    ) -> None:
        self._executor, self._cases = executor, list[Case]()
        self.has_corners = not isinstance(capture, RawCapture)
        if isinstance(capture, RawCapture):
            self._cases.append(Case(design, capture, executor))
            design = self._cases[0].condition.design
        else:
            for corner in capture:
                with blamed_on(corner.name):
                    on_route = corner.design_of(design)
                    self._cases.append(Case(on_route, corner.capture, executor, corner.name))
        self.design = design
        self.conditions = tuple(case.condition for case in self._cases)

    def measured(self, designs: Sequence[Design]) -> list[Candidate]:
        # A capture's trials are neighbours, so that a worker prepares it once.
        trials = [case.trial(design) for case in self._cases for design in designs]
        runs = self._executor.values(run_trial, trials, "measuring")
        return [self._candidate(d, runs[place :: len(designs)]) for place, d in enumerate(designs)]

    def worst_case(self, candidate: Candidate) -> Case:
        name = worst_corner(candidate.corners) if candidate.corners else None
        return next(case for case in self._cases if case.name == name)

    def _candidate(self, design: Design, runs: Sequence[Mapping[str, Any]]) -> Candidate:
        pairs = zip(self._cases, runs, strict=True)
        found = {case.name or "": case.figures(design, run) for case, run in pairs}

        def highest(figure: str) -> float:
            # Unlike Python's, NumPy's maximum keeps a NaN, which no budget lets pass.
            return float(np.max([figures[figure] for figures in found.values()]))

        tops_db = [each["first_half_db"] + each["first_half_margin_db"] for each in found.values()]
        return Candidate(
            design=design,
            cost=estimate_cost(design).area,
            predicted_db=highest("predicted_penalty_db"),
            penalty_db=highest("penalty_db"),
            first_half_db=highest("first_half_db"),
            # The margin reaches the top of every corner's interval.
            first_half_margin_db=float(np.max(tops_db)) - highest("first_half_db"),
            second_half_db=highest("confirmed_penalty_db"),
            corners=found if self.has_corners else {},
        )


def _halves(run: Mapping[str, Any]) -> tuple[Powers, Powers]:
    blocks = run["model"]["blocks"]
    return blocks[: len(blocks) // 2], blocks[len(blocks) // 2 :]


def _first_half(design: Design, capture: Capture) -> Capture:
    """Cut the first half, plus the symbols that an SNR drops and the fewest that it needs."""
    symbols = capture.rx.shape[1] / design.dbp.samples_per_symbol
    kept = symbols / 2 + dropped_symbols(design) + MIN_MEASURED_SYMBOLS
    return Capture(capture.rx[:, : math.ceil(kept * design.dbp.samples_per_symbol)], capture.tx)


def _ratio_db(blocks: Powers, golden: Powers) -> float:
    return float(10 * np.log10(blocks.mean() / golden.mean()))
