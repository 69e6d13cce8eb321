"""Formats and streams to and from fxpmath.

Streams stay real rails, since fxpmath's complex products are wrong for wide words.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbessfm.design import InputError
from cbessfm.fixed.formats import Format

if TYPE_CHECKING:
    from fxpmath import Fxp


def to_fxp(codes: ArrayLike, fmt: Format) -> "Fxp":
    """Makes an `Fxp` that holds exactly these codes."""
    from fxpmath import Fxp

    words = np.asarray(codes)
    if words.dtype.kind not in "iu":
        raise InputError(f"codes must be integers, not {words.dtype}")
    if words.size and (int(words.min()) < fmt.min_code or int(words.max()) > fmt.max_code):
        raise InputError(f"codes from {words.min()} to {words.max()} do not fit {fmt}")
    return Fxp(words.astype(np.int64), signed=True, n_word=fmt.width, n_frac=fmt.frac, raw=True)


def format_of(value: "Fxp") -> Format:
    """Returns the format that holds `value`. An unsigned word gains a sign bit."""
    return Format(value.n_word if value.signed else value.n_word + 1, value.n_frac)


def from_fxp(value: "Fxp") -> tuple[NDArray[np.int64], Format]:
    """Returns the codes and the format of a real `Fxp`."""
    if np.iscomplexobj(value.val):
        raise InputError("a complex Fxp has no codes: convert its real and imaginary rails apart")
    if value.scaled:
        raise InputError("an Fxp with a scale or a bias has no plain fixed-point format")
    fmt = format_of(value)
    if fmt.width > 64:
        raise InputError(f"{fmt} is wider than the 64 bits that codes have")
    return np.array(value.val, np.int64), fmt
