"""GVD tables that know they are rounded: each cancels the error of all before it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design
from cbessfm.fixed.chain import describe
from cbessfm.fixed.plan import DatapathPlan
from cbessfm.fixed.rounding import kernel
from cbessfm.fixed.twiddles import bit_reversal, systematic_gain
from cbessfm.golden import step_filters

Complex = NDArray[np.complex128]
MeanPhases = Sequence[NDArray[np.float64]]
"""For each step and stream channel, the constant phase that the intensity's offset left out."""


def gvd_tables(
    design: Design, plan: DatapathPlan, ideals: Iterable[Complex]
) -> list[NDArray[np.int32]]:
    """The codes of every table, in the order applied."""
    bits = design.bits
    formats = [node.plan.factor for node in describe(plan).walk() if node.kind == "gvd"]
    ones = np.ones(1, np.complex128)
    correction = np.ones(plan.framing.block, np.complex128)
    stages = zip(ideals, twiddle_gains(plan), formats, strict=True)
    return [
        _rounded_table(
            ideal,
            gain if bits.cancel_twiddle_error else ones,
            correction,
            fmt.frac,
            bits.cancel_gvd_error,
        )
        for ideal, gain, fmt in stages
    ]


def ideal_factors(design: Design, plan: DatapathPlan, mean_rad: MeanPhases) -> Iterator[Complex]:
    """What each table would hold if nothing were rounded, in stream order."""
    filters, order = step_filters(design).gvd, bit_reversal(plan.framing.block)
    # A table holds -1 but not +1. Turning each by another angle, which the last one undoes,
    # keeps a bin from meeting that limit in every step, where nothing could make up for it.
    turns_rad = np.arange(1.0, len(filters) + 1) * design.bits.cancel_gvd_error
    turns_rad[-1] = -turns_rad[:-1].sum()
    constants = [np.full(1, plan.gain), *(np.exp(1j * phases) for phases in mean_rad)]
    for gvd, constant, turn_rad in zip(filters, constants, turns_rad, strict=True):
        yield _reordered(gvd, order, constant * np.exp(1j * turn_rad))


def twiddle_gains(plan: DatapathPlan) -> list[Complex]:
    """For each table, the gain per point of the transforms that it makes up for."""
    gains: list[Complex] = []
    path = [node for node in describe(plan).walk() if len(node.path) <= 2 and node.kind != "step"]
    for before, node, after in zip(path, path[1:], path[2:], strict=False):
        if node.kind == "fft":
            # Straight after a rotation it retraces the inverse transform, and stands for both.
            gains.append(systematic_gain(node.plan.size, node.plan.twiddle, before.kind == "nlpr"))
        elif node.kind == "ifft" and after.kind == "deframer":
            own = np.conj(systematic_gain(node.plan.size, node.plan.twiddle, False))
            gains[-1] = np.repeat(gains[-1], len(own) // len(gains[-1])) * own
    return gains


@kernel
def _reordered(bins: Any, order: Any, per_channel: Any) -> Any:
    out = np.empty(len(order), np.complex128)
    for i in range(len(order)):
        out[i] = bins[order[i]] * per_channel[i & (len(per_channel) - 1)]
    return out


@kernel
def _rounded_table(ideal: Any, gain: Any, correction: Any, frac: int, carry: bool) -> Any:
    """Codes of ideal * correction / gain. With `carry`, `correction` becomes their own error."""
    codes, scale = np.empty((2, len(ideal)), np.int32), 2.0**frac
    channel_bits = int(np.log2(len(ideal) // len(gain)))
    for i in range(len(ideal)):
        g = gain[i >> channel_bits]
        wanted = ideal[i] * correction[i] * g.conjugate() * (scale / (g.real**2 + g.imag**2))
        re = min(max(np.rint(wanted.real), -scale), scale - 1)
        im = min(max(np.rint(wanted.imag), -scale), scale - 1)
        codes[0, i], codes[1, i] = re, im
        if carry and (re or im):
            correction[i] = wanted * complex(re, -im) * (1 / (re**2 + im**2))
    return codes
