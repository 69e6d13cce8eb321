"""The arithmetic of `hardware.control`: the strength, a step's bypass and the power meter."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Notice
from cbessfm.design.dbp import STRENGTH_FRACTION_BITS
from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.chain import SIGNAL_RAILS, Node, Stream
from cbessfm.fixed.formats import Cast, Format
from cbessfm.fixed.rounding import apply_cast
from cbessfm.fixed.tables import StepTables

UNIT_STRENGTH = 1 << STRENGTH_FRACTION_BITS
POWER_FRACTION_BITS = 24  # of a reading, in which 1 is the square of an input rail's full scale
POWER_WINDOW_BLOCKS = 16  # a reading is the mean over this many times `dbp.block` samples


def strength_code(strength: float) -> int:
    """Returns the word of the register STRENGTH that is nearest to `strength`."""
    return round(strength * UNIT_STRENGTH)


def tap_cast(tap: Format) -> Cast:
    """Returns the cast of a tap's product with the strength."""
    return Cast(STRENGTH_FRACTION_BITS, tap, "even", "saturate")


def at_strength(tables: StepTables, tap: Format, strength: float) -> StepTables:
    """Returns a step's tables, with its filter's taps multiplied as the chip multiplies them."""
    stored = tables.stored_taps
    exact = stored.astype(np.int64) * strength_code(strength)
    taps = apply_cast(exact, tap_cast(tap)).astype(stored.dtype)
    if np.abs(exact - taps * np.int64(UNIT_STRENGTH)).max() > UNIT_STRENGTH:
        text = f"a strength of {strength:g} takes a filter's taps beyond {tap}, so they are cut"
        warnings.warn(text, Notice, stacklevel=2)
    return replace(tables, codes=tables.codes | {"fir": taps}, unscaled_taps=stored)


def bypass_cast(step: Node) -> Cast:
    """Returns the truncation from a step's input to its output, which have the same range."""
    source, out = step.inputs[0].format, step.output.format
    return Cast(source.frac - out.frac, out, "floor", "wrap")


class Bypass(Block):
    """Stands in for a bypassed step, and only brings the samples to that step's word length."""

    def __init__(self, step: Node) -> None:
        super().__init__(step)
        self._shift = bypass_cast(step).shift

    def _process(self, probe: Probe, *streams: Stream) -> Stream:
        (stream,) = streams
        if self._shift < 0:
            return stream.astype(np.int32) << -self._shift
        return stream >> self._shift if self._shift else stream


def power_readings(codes: Stream, word: Format, block: int) -> NDArray[np.int64]:
    """Lists what the register POWER reads after each whole window of the input `codes`."""
    window = POWER_WINDOW_BLOCKS * block
    whole = codes[:, : codes.shape[1] - codes.shape[1] % window].astype(np.int64)
    # A window's sum can outgrow 64 bits, so it is taken in Python's integers.
    sums = (whole**2).sum(axis=0).astype(object).reshape(-1, window).sum(axis=1)
    full_scale_sum = window * word.min_code**2
    return np.array([(total << POWER_FRACTION_BITS) // full_scale_sum for total in sums], np.int64)


def nominal_power(headroom: float) -> int:
    """Returns what POWER reads for an input at the level that the design expects."""
    return round(SIGNAL_RAILS / headroom**2 * 2**POWER_FRACTION_BITS)
