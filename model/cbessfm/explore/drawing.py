"""Keeps plots apart from the user's matplotlib settings, and results apart from a failed plot."""

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from cbessfm.design import Notice


@contextlib.contextmanager
def drawing(what: str) -> Iterator[None]:
    """A block that imports a plot's module, makes its figure and renders it.

    It runs under matplotlib's own defaults. Any failure in it becomes a `Notice`.
    """
    try:
        with default_settings():
            yield
    except Exception as error:
        message = f"{what} could not be drawn: {type(error).__name__}: {error}"
        warnings.warn(message, Notice, stacklevel=3)


@contextlib.contextmanager
def default_settings() -> Iterator[None]:
    """matplotlib's defaults for the length of the block; the user's own come back after it."""
    matplotlib = _import_matplotlib()
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        yield


def _import_matplotlib() -> Any:
    # The import fails on a backend that is not installed here, such as a notebook's. We use none.
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with contextlib.suppress(ValueError):
            matplotlib.rcParams["backend"] = backend  # for the caller's own plots
    return matplotlib
