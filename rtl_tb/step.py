"""One whole step: from spectrum to spectrum or, if it cuts its own frames, on a capture."""

from .shared.job import bench, on_captures
from .shared.scenarios import (
    ARITHMETIC,
    capture_lengths,
    full_pipeline,
    stall_at_full_rate,
    steady_source,
)

tests = bench(
    "step",
    *ARITHMETIC,
    *on_captures(capture_lengths, full_pipeline, stall_at_full_rate, steady_source),
)
