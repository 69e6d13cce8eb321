"""The sum of squares, less its nominal mean."""

from .shared.job import bench
from .shared.rig import Rig
from .shared.scenarios import ARITHMETIC


async def extremes(rig: Rig) -> None:
    """Sends every combination of the smallest code, the largest and zero on the four rails."""
    await rig.run(rig.stimuli["extremes"])


tests = bench("intensity", *ARITHMETIC, extremes)
