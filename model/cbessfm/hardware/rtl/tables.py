"""A design's distinct transforms, and the twiddles that they read."""

from cbessfm.circuits import Circuit
from cbessfm.circuits.layout.memory import Table
from cbessfm.circuits.layout.stages import TABLED, Stage, TwiddleSet
from cbessfm.fixed.blocks.fft import FftPlan


def transforms(block: Circuit) -> dict[FftPlan, tuple[Stage, ...]]:
    """Collects the stages of each distinct transform, ordered by step and then outermost first."""
    found = [part for part in block.walk() if part.stages]
    found.sort(key=lambda f: (f.node.step is not None, f.node.step or 0, len(f.node.path)))
    return {each.plan: each.stages for each in found}


def twiddle_sets(block: Circuit, factor: str) -> list[TwiddleSet]:
    """Lists the distinct twiddle sets of the stages with this `factor`, in numbering order."""
    stages = (stage for each in transforms(block).values() for stage in each)
    return list(dict.fromkeys(s.twiddles for s in stages if s.twiddles and s.factor == factor))


def twiddle_tables(top: Circuit) -> dict[TwiddleSet, Table]:
    """Builds a table for each set of twiddles that is read from a file."""
    return {
        each: Table(f"twiddle_{number}", each.codes(), each.width, each.row_points)
        for number, each in enumerate(twiddle_sets(top, TABLED))
    }
