"""The noise budget of a run: measured ranges and saturations beside each quantiser's share."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from cbessfm.circuits.noise.casts import Source
from cbessfm.design import Design
from cbessfm.explore.noise.model import NoiseModel, to_penalty_db
from cbessfm.explore.noise.response import PhaseResponse


@dataclass(frozen=True)
class BudgetRow:
    """One quantiser, over all the steps that give it the same format."""

    place: str  # "step.ifft.level3", "gvd.table", ...
    steps: tuple[int, ...]
    word: str  # the `[bits]` key that governs it
    format: str | None
    peak: float | None  # measured, over full scale; above 1 it overflowed
    headroom: float | None  # full scale over the expected rms
    saturations: int
    rounding_db: float  # predicted shares of the penalty
    overflow_db: float

    @property
    def penalty_db(self) -> float:
        return self.rounding_db + self.overflow_db


@dataclass(frozen=True)
class NoiseBudget:
    """Every quantiser's share of the predicted penalty."""

    rows: tuple[BudgetRow, ...]
    predicted_penalty_db: float  # the sum of the rows

    def by_word(self) -> dict[str, float]:
        """Sums the shares in dB by the key that would lower them, the largest first."""
        shares: dict[str, float] = defaultdict(float)
        for row in self.rows:
            shares[row.word] += row.rounding_db
            shares["headroom"] += row.overflow_db
        return dict(sorted(shares.items(), key=lambda item: -item[1]))

    def fields(self) -> dict[str, Any]:
        return {
            "predicted_penalty_db": self.predicted_penalty_db,
            "penalty_db_by_word": self.by_word(),
            "noise_budget": [vars(row) for row in self.rows],
        }

    def summary(self) -> str:
        shares = [f"{word} {db:.3f}" for word, db in self.by_word().items() if db >= 0.0005]
        detail = f" ({', '.join(shares)})" if shares else ""
        return f"{self.predicted_penalty_db:.3f} dB{detail}"


def noise_budget(
    design: Design,
    golden_snr_db: float,
    peaks: dict[str, int],
    saturations: dict[str, int],
    response: PhaseResponse | None = None,
) -> NoiseBudget:
    """Builds the budget. `peaks` and `saturations` come from a bit-true run, and may be empty."""
    groups: dict[Any, list[tuple[int | None, Source]]] = defaultdict(list)
    for step, source in NoiseModel(design, response).sources(design):
        groups[step is None, source.place, str(source.format)].append((step, source))
    noise = sum(source.power for group in groups.values() for _, source in group)
    penalty_db = to_penalty_db(noise, golden_snr_db)
    db_per_power = penalty_db / noise if noise else 0.0

    def row(group: list[tuple[int | None, Source]]) -> BudgetRow:
        first = group[0][1]
        steps = tuple(step for step, _ in group if step is not None)
        places = [f"step{step}.{first.place}" for step in steps] or [first.place]
        peak = max((peaks[place] for place in places if place in peaks), default=None)
        rms = max(source.rms or 0.0 for _, source in group)
        fmt = first.format
        return BudgetRow(
            place=f"step.{first.place}" if steps else first.place,
            steps=steps,
            word=first.word,
            format=str(fmt) if fmt else None,
            peak=math.ldexp(peak, 1 - fmt.width) if fmt and peak is not None else None,
            headroom=float(fmt.full_scale / rms) if fmt and rms else None,
            saturations=sum(saturations.get(place, 0) for place in places),
            rounding_db=float(sum(source.rounding for _, source in group) * db_per_power),
            overflow_db=float(sum(source.overflow for _, source in group) * db_per_power),
        )

    return NoiseBudget(tuple(map(row, groups.values())), penalty_db)
