"""Defines `cbessfm.complexity` and its result."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from cbessfm import golden
from cbessfm.api.inputs import DesignSource, named_design
from cbessfm.api.result import Result


@dataclass(frozen=True, repr=False)
class ComplexityResult(Result):
    """The real operations for each 2D symbol."""

    real_multiplications: float
    real_additions: float

    def fields(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def summary(self) -> str:
        return (
            f"{self.real_multiplications:.1f} real multiplications and "
            f"{self.real_additions:.1f} real additions per 2D symbol"
        )


def complexity(design: DesignSource) -> ComplexityResult:
    """Count a design's real operations for each 2D symbol, by the paper's formulas."""
    return ComplexityResult(**vars(golden.complexity(named_design(design).design)))
