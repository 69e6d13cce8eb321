"""Keeps the user's matplotlib settings out of our plots, and a failed plot from losing results."""

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from cbessfm.design import Notice


@contextlib.contextmanager
def drawing(what: str) -> Iterator[None]:
    """Run a block that draws under matplotlib's defaults, and turn any failure into a `Notice`."""
    try:
        with default_settings():
            yield
    except Exception as error:
        message = f"{what} could not be drawn: {type(error).__name__}: {error}"
        warnings.warn(message, Notice, stacklevel=3)


@contextlib.contextmanager
def default_settings() -> Iterator[None]:
    """Use matplotlib's defaults inside the block, and restore the user's settings after it."""
    matplotlib = _import_matplotlib()
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        yield


def _import_matplotlib() -> Any:
    # The import would fail if $MPLBACKEND named a missing backend, and our plots need none.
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
