"""The bit-true model. docs/datapath.md states what each block computes."""

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.blocks.top import DatapathPlan
from cbessfm.fixed.chain import Port
from cbessfm.fixed.datapath import FixedModel, FixedResult
from cbessfm.fixed.formats import Cast, Format
from cbessfm.fixed.fxp import format_of, from_fxp, to_fxp
from cbessfm.fixed.planning import build_plan
from cbessfm.fixed.rounding import apply_cast
from cbessfm.fixed.twiddles import factor_exponents, twiddle_table

__all__ = [
    "Block",
    "Cast",
    "DatapathPlan",
    "FixedModel",
    "FixedResult",
    "Format",
    "Port",
    "Probe",
    "apply_cast",
    "build_plan",
    "factor_exponents",
    "format_of",
    "from_fxp",
    "to_fxp",
    "twiddle_table",
]
