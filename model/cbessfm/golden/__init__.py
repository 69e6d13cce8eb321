"""The floating-point reference: kernel, coefficients, datapath and operation counts."""

from cbessfm.golden.filters import StepFilters, step_filters
from cbessfm.golden.model import GoldenModel
from cbessfm.golden.operations import Complexity, complexity

__all__ = ["Complexity", "GoldenModel", "StepFilters", "complexity", "step_filters"]
