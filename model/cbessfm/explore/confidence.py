"""Confidence intervals of SNRs and their differences, from blocks of symbols.

Neighbouring symbols share nonlinear noise, so the samples here are the means of long blocks. Two
runs on one capture share nearly all their noise, which comparing them block by block removes.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

BLOCKS = 64
# Cross-phase noise stays correlated for thousands of symbols. It cancels in a penalty, but an SNR
# or a gain needs blocks longer than that.
LONG_BLOCKS = 8
CONFIDENCE = 0.95

Powers = NDArray[np.float64]


def block_powers(error_power: Powers, count: int = BLOCKS) -> Powers:
    """Averages the error power over each of up to `count` consecutive stretches of symbols."""
    count = min(count, len(error_power))
    edges = np.arange(count + 1) * len(error_power) // count
    return np.add.reduceat(error_power, edges[:-1]) / np.diff(edges)


def snr_margin_db(blocks: Powers) -> float:
    return _margin_db(block_powers(blocks, LONG_BLOCKS))


def gain_margin_db(blocks: Powers, edc_blocks: Powers) -> float:
    return _margin_db(block_powers(blocks, LONG_BLOCKS), block_powers(edc_blocks, LONG_BLOCKS))


def penalty_margin_db(blocks: Powers, golden_blocks: Powers) -> float:
    return _margin_db(blocks, golden_blocks)


def _margin_db(blocks: Powers, paired_with: Powers | None = None) -> float:
    """Returns half the confidence interval of an SNR, or of its difference from `paired_with`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        # To first order, the logarithm of a mean moves by the mean of these relative deviations.
        relative = blocks / blocks.mean()
        if paired_with is not None:
            relative = relative - paired_with / paired_with.mean()
        standard_error = relative.std(ddof=1) / math.sqrt(len(blocks))
    return float(
        10 / math.log(10) * stdtrit(len(blocks) - 1, (1 + CONFIDENCE) / 2) * standard_error
    )
