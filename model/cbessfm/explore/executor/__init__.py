"""Runs points on the local cores or on Dask, and stores each result. See docs/cluster.md."""

from cbessfm.explore.executor.core import Executor, Result
from cbessfm.explore.executor.jobs import Shared

__all__ = ["Executor", "Result", "Shared"]
