"""The tables that the RTL reads, and the transforms that the twiddles among them serve."""

from cbessfm.circuits import Circuit, circuits_of
from cbessfm.circuits.blocks.fft import Fft
from cbessfm.circuits.cost.stages import TABLED, Stage, TwiddleSet
from cbessfm.circuits.layout.table import Table
from cbessfm.fixed import FixedModel
from cbessfm.fixed.plan import FftPlan


def link_tables(model: FixedModel) -> list[Table]:
    """The tables that depend on the link, in the order that the data meets them."""
    return circuits_of(model)["top"].tables()


def transforms(block: Circuit) -> dict[FftPlan, tuple[Stage, ...]]:
    """The stages of each distinct transform: by step, and the outer ones first in each."""
    found = [part for part in block.walk() if isinstance(part, Fft)]
    found.sort(key=lambda f: (f.node.step is not None, f.node.step or 0, len(f.node.path)))
    return {each.plan: each.stages for each in found}


def twiddle_sets(block: Circuit, factor: str) -> list[TwiddleSet]:
    """The distinct sets of one kind. In the top, the place of a tabled one is its file's number."""
    stages = (stage for each in transforms(block).values() for stage in each)
    return list(dict.fromkeys(s.twiddles for s in stages if s.twiddles and s.factor == factor))


def twiddle_tables(top: Circuit) -> dict[TwiddleSet, Table]:
    """The twiddles that are read from files."""
    return {
        each: Table(f"twiddle_{number}", each.codes(), each.width, each.row_points)
        for number, each in enumerate(twiddle_sets(top, TABLED))
    }
