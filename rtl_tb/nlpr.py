"""The nonlinear phase rotation, whose signal must wait exactly as long as its phase takes."""

from .shared.job import bench, on_captures
from .shared.scenarios import ARITHMETIC, capture_lengths

tests = bench("nlpr", *ARITHMETIC, *on_captures(capture_lengths))
