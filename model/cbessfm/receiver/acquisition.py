"""Finds the sent symbols in a recording of which only the rate and the link are roughly known.

Times and dispersion have the same units as in `correlation`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from cbessfm.receiver import correlation
from cbessfm.receiver.correlation import SEARCHED_SYMBOLS
from cbessfm.signals.arrays import Samples, mean_power, shifted

_PIECE_SYMBOLS = 1 << 15
# Unrelated signals reach a peak of 16 once in ten million tries.
_CLEAR_PEAK = 22.0
_MAX_WORK = 1 << 25  # dispersions tried, times the length of their transforms


@dataclass(frozen=True, eq=False)
class Lock:
    """A run of symbols that was found, and how the capture holds it."""

    sent: Samples  # conjugated if need be
    first: int  # the number of its first symbol
    place: float  # where that lies in the capture, once the carrier's offset is removed
    phase: float  # the dispersion, which may be wrong by `doubt`
    doubt: float
    cycles_per_symbol: float
    conjugate_symbols: bool

    def stretch(self, rx: NDArray[np.inexact], rate: float, rolloff: float) -> Samples:
        """Cuts out the part of `rx` that holds these symbols, and removes the carrier's offset."""
        reach = abs(self.phase) / math.pi + 1024
        low = max(math.floor((self.place - reach) * rate), 0)
        piece = rx[:, low : math.ceil((self.place + self.sent.shape[1] + reach) * rate)]
        piece, first = (
            shifted(piece.astype(complex), -self.cycles_per_symbol / rate),
            self.place - low / rate,
        )
        return correlation.stretch(piece, rate, rolloff, first, self.sent.shape[1], self.phase)

    def match(self, rx: Samples, rate: float, rolloff: float) -> correlation.Match:
        """Finds the delay of symbol 0, the whole dispersion and the polarisation."""
        left = correlation.match(self.stretch(rx, rate, rolloff), self.sent, self.doubt)
        delay = self.place - self.first + left.delay_symbols
        return correlation.Match(delay, self.phase + left.phase, left.jones, self.conjugate_symbols)


def acquire(rx: Samples, rate: float, rolloff: float, tx: Samples, phase: float) -> Lock | None:
    """Looks for the symbols in a capture, with dispersion of either sign up to twice `phase`."""
    received = min(math.floor(rx.shape[1] / rate), SEARCHED_SYMBOLS)
    sent = min(tx.shape[1], SEARCHED_SYMBOLS)
    # A piece from the middle of the shorter sequence is enough, if the longer is searched whole.
    heard, known = range(received), range(sent)
    if sent <= received:
        known = known[max(0, sent - _PIECE_SYMBOLS) // 2 :][:_PIECE_SYMBOLS]
    else:
        heard = heard[max(0, received - _PIECE_SYMBOLS) // 2 :][:_PIECE_SYMBOLS]
    if min(received, sent) < correlation.REACH_SYMBOLS:
        return None
    stream = correlation.stretch(rx, rate, rolloff, heard.start, len(heard))
    piece = tx[:, known.start : known.stop]
    for lag, found, doubt, is_conjugate in _peaks(stream, piece, tx.shape[1], phase):
        delay = lag + heard.start - known.start
        shared = range(max(known.start, heard.start - delay), min(known.stop, heard.stop - delay))
        run = shared[max(0, len(shared) - correlation.COHERENT_SYMBOLS) // 2 :]
        run = run[: correlation.COHERENT_SYMBOLS]
        symbols = (
            tx[:, run.start : run.stop].conj() if is_conjugate else tx[:, run.start : run.stop]
        )
        seen = correlation.sight(rx, rate, rolloff, symbols, run.start + delay, found)
        if seen.is_clear:
            # Dispersion compensation had turned the carrier's offset into a delay.
            late = seen.delay_symbols + found * seen.cycles_per_symbol / math.pi
            place = run.start + delay + late
            return Lock(
                symbols, run.start, place, found, doubt, seen.cycles_per_symbol, is_conjugate
            )
    return None


def _peaks(
    stream: Samples, sent: Samples, period: int, phase: float
) -> Iterator[tuple[int, float, float, bool]]:
    """Yields each clear peak's delay, dispersion and its doubt, and whether it is conjugate.

    It correlates each symbol times its neighbour's conjugate, summed over X and Y, because that
    product is the same at any carrier and polarisation.
    """
    if not (stream.any() and sent.any()):
        return
    spare = 256 + int(2 * abs(phase) / math.pi)
    heard, overlap = stream.shape[1] // 2, min(stream.shape[1] // 2, sent.shape[1])
    size = 2 * fft.next_fast_len(heard + sent.shape[1] + spare, real=True)
    spectrum = fft.fft((stream / math.sqrt(mean_power(stream))).astype(np.complex64), size)
    squares = fft.fftfreq(size, 1 / 2) ** 2
    wanted = _steps(sent / math.sqrt(mean_power(sent)), 1)
    patterns = [np.tile(fft.fft(w, size // 2), 2).conj() for w in (wanted, wanted.conj())]

    def strengths(trial: float) -> list[NDArray[np.floating]]:
        chirp = np.exp(1j * trial * squares).astype(np.complex64)
        got = _steps(fft.ifft(spectrum * chirp)[:, : 2 * heard], 2)
        steps = fft.fft(got, size)
        powers = [np.abs(fft.ifft(steps * pattern)) ** 2 / overlap for pattern in patterns]
        # A pattern that repeats within itself raises the floor.
        return [power / max(1, 1.5 * power.mean()) for power in powers]

    # The peak falls as the square of the spread, so half a step off leaves 200 at best.
    step = math.pi * max(math.sqrt(overlap / 50), 1)
    reach = min(int(abs(phase) / step + 1.5), _MAX_WORK // (4 * size))
    for offset in sorted(range(-reach, reach + 1), key=abs):
        tried = [
            (strength, trial, is_conjugate)
            for trial in (phase + offset * step, -phase - offset * step)
            for strength, is_conjugate in zip(strengths(trial), (False, True), strict=True)
        ]
        strength, trial, is_conjugate = max(tried, key=lambda entry: entry[0].max())
        if strength.max() > _CLEAR_PEAK:
            lag = _first_period(strength, 2 * period, 2 * heard)
            if lag >= 2 * heard + spare:  # the transform wraps negative lags round to its end
                lag -= size
            yield lag // 2, trial, 3 * math.pi * math.sqrt(overlap / strength.max()), is_conjugate


def _steps(signal: Samples, samples_per_symbol: int) -> Samples:
    products = signal[:, samples_per_symbol:] * signal[:, :-samples_per_symbol].conj()
    steps = products.sum(axis=0).astype(np.complex64)
    steps -= steps.mean()
    return steps / (math.sqrt(mean_power(steps[None])) or 1)


def _first_period(strength: NDArray[np.floating], period: int, received_lags: int) -> int:
    """Returns the lag of the highest peak or, if the symbols repeat, of the earliest strong one."""
    lag = int(strength.argmax())
    threshold = max(strength[lag] / 4, _CLEAR_PEAK / 2)
    while 0 <= lag < received_lags and period < len(strength):
        # A clock that is off moves each period's peak a little.
        near = lag - period + np.arange(-2, 3) * max(1, period // 20_000)
        earlier = int(near[strength.take(near, mode="wrap").argmax()])
        if strength[earlier % len(strength)] <= threshold:
            break
        lag = earlier
    return lag % len(strength)
