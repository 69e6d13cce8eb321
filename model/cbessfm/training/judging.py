"""Judges training on symbols that it did not see."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design, InputError, Notice
from cbessfm.golden.model import GoldenModel
from cbessfm.link import Capture, compensate_dispersion, measure
from cbessfm.receiver.measuring import dropped_symbols
from cbessfm.receiver.plausibility import require_signal, warn_of_golden
from cbessfm.training.fitting import first_symbols, require_symbols

HELD_OUT_FRACTION = 0.2
MIN_SYMBOLS = 256
# A squared correlation that the same symbols under other noise stay below, up to 40 dB of SNR.
_SAME_NOISE = 0.9999


@dataclass(frozen=True)
class Snrs:
    edc_db: float
    analytic_db: float
    trained_db: float


def training_part(design: Design, capture: Capture) -> tuple[Capture, int]:
    """Returns the start of the capture to train on, and how many measured symbols it holds."""
    ends = 2 * dropped_symbols(design)
    measured = require_symbols(capture).shape[1] - ends
    if measured < MIN_SYMBOLS:
        raise InputError(
            f"training takes {ends + MIN_SYMBOLS} symbols or more on this link, "
            f"but the capture has {measured + ends}"
        )
    seen = math.ceil(measured * (1 - HELD_OUT_FRACTION))
    return first_symbols(design, capture, seen + ends), seen


def check_unseen(trained_on: Capture, judge: Capture) -> None:
    """Refuses a judging capture that starts with the same samples as the training one."""
    require_symbols(judge)
    length = min(trained_on.rx.shape[1], judge.rx.shape[1])
    ours, theirs = trained_on.rx[:, :length], judge.rx[:, :length]
    likeness = (
        abs(np.vdot(ours, theirs)) ** 2 / (np.vdot(ours, ours) * np.vdot(theirs, theirs)).real
    )
    if likeness > _SAME_NOISE:
        raise InputError(
            "the capture that judges holds the same samples as the one that trains; "
            "name another, or leave `judge=` out to hold back the last fifth"
        )


def check_signal(design: Design, capture: Capture) -> None:
    """Refuses a capture in which the symbols are not found, and warns of one measured badly."""
    tx = require_symbols(capture)
    outputs = GoldenModel(design)(capture.rx), compensate_dispersion(design, capture.rx)
    golden_db, edc_db = (measure(design, out, tx).snr_db for out in outputs)
    warn_of_golden(design, outputs, (golden_db, edc_db), tx)
    require_signal(golden_db, edc_db)


def error_powers(analytic: Design, trained: Design, capture: Capture) -> NDArray[np.float64]:
    """Measures the power of each symbol's error, with a row for each field of `Snrs`."""
    outputs = (
        compensate_dispersion(analytic, capture.rx),
        GoldenModel(analytic)(capture.rx),
        GoldenModel(trained)(capture.rx),
    )
    tx = require_symbols(capture)
    return np.stack([measure(analytic, out, tx).error_power for out in outputs])


def snrs_of(powers: NDArray[np.float64]) -> Snrs:
    return Snrs(*(float(value) for value in -10 * np.log10(powers.mean(axis=1))))


def warn_if_overfitted(unseen: Snrs) -> None:
    loss_db = unseen.analytic_db - unseen.trained_db
    if loss_db > 0.005:
        warnings.warn(
            f"on unseen symbols the trained coefficients are {loss_db:.3f} dB worse than the "
            "analytic ones; train on a longer capture",
            Notice,
            stacklevel=2,
        )
