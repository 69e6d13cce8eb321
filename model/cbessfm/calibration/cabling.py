"""Tells how the four stored rails were connected, from each one's response to the sent symbols.

`rails` is always the result of `Lock.stretch` on those rails.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from cbessfm.calibration.front_end_fit import shows_iq_faults
from cbessfm.design import InputError
from cbessfm.receiver import correlation
from cbessfm.receiver.acquisition import Lock
from cbessfm.signals.arrays import RAILS, Samples

AS_STORED = (1, 2, 3, 4)

_SKEWS_SYMBOLS = np.linspace(-4, 4, 257)
_RESPONSE_SYMBOLS = 24
_CLEARLY_BETTER = 1.2
# Thresholds on the power of a rail's response, relative to another's. Noise reaches about 0.02.
_DEAD_SHARE, _LIT_SHARE = 0.1, 0.3


def order_and_delays(rails: Samples, lock: Lock) -> tuple[tuple[int, ...], NDArray[np.float64]]:
    """Finds which stored rails, from 1, are XI, XQ, YI and YQ, and how many symbols late each is.

    A Q rail responds to the symbols as its own I rail does, a quarter turn behind.
    """
    answers = correlation.responses(rails, lock.sent, _RESPONSE_SYMBOLS)
    cycles = fft.fftfreq(answers.shape[-1], 1 / 2) + lock.cycles_per_symbol
    turns = np.exp(2j * np.pi * np.outer(cycles, _SKEWS_SYMBOLS))
    fits = -(np.einsum("ipf,qpf->iqf", answers.conj(), answers) @ turns).imag
    best = fits.max(axis=-1)

    def fit(order: tuple[int, ...]) -> float:
        xi, xq, yi, yq = np.subtract(order, 1)
        return float(best[xi, xq] + best[yi, yq]) * (_CLEARLY_BETTER if order == AS_STORED else 1)

    order = max((o for o in itertools.permutations(AS_STORED) if 1 in o[:2]), key=fit)
    pairs = np.subtract(order, 1).reshape(2, 2)
    lit = [(i, q) for i, q in pairs if best[i, q] > 0.2 * best.max()]
    delays = np.zeros(4)
    for i, q in lit:
        if len(lit) == 2:  # beside a dark polarisation, only the skew of Q means anything
            power = _by_delay(answers[i])
            lags = fft.fftfreq(len(power), 2 / len(power))
            delays[i] = np.average(lags, weights=(power - 0.1 * power.max()).clip(0))
        delays[q] = delays[i] + _SKEWS_SYMBOLS[fits[i, q].argmax()]
    return order, delays


def require_live_rails(
    rails: Samples, lock: Lock, order: tuple[int, ...], are_both_sent: bool
) -> None:
    """Refuses a rail that does not hold the sent symbols, however loud or quiet it is."""
    sizes = np.linalg.norm(rails, axis=1, keepdims=True)
    answers = correlation.responses(rails / (sizes + 1e-300), lock.sent, _RESPONSE_SYMBOLS)
    strengths = np.array([_by_delay(answer).max() for answer in answers])
    # Symbols on a line can lie along one rail, unless dispersion turns them.
    needs_both_rails = shows_iq_faults(lock.sent) or abs(lock.phase) > 4 * math.pi
    for pair in np.subtract(order, 1).reshape(2, 2):
        weak, strong = sorted(pair, key=lambda rail: strengths[rail])
        if strengths[strong] < _DEAD_SHARE * strengths.max() and are_both_sent:
            raise InputError(
                f"only one polarisation matches the sent symbols: rails {RAILS[pair[0]]} and "
                f"{RAILS[pair[1]]} hold none of them. They may be dead, have a delay of their own, "
                "or carry other symbols"
            )
        is_lit = strengths[strong] > _LIT_SHARE * strengths.max()
        if needs_both_rails and is_lit and strengths[weak] < _DEAD_SHARE * strengths[strong]:
            raise InputError(
                f"rail {RAILS[weak]}, number {weak + 1} as stored, is dead: unlike "
                f"{RAILS[strong]}, it holds none of the sent symbols. Check its cable, and "
                "that capture.rx names the right channels"
            )


def _by_delay(answer: Samples) -> NDArray[np.floating]:
    """Gives the power of one rail's response to both sent polarisations, at each delay."""
    return (np.abs(fft.ifft(answer)) ** 2).sum(axis=0)
