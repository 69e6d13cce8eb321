"""The adaptive receiver: a 2x2 equaliser and carrier recovery, both aided by the sent symbols.

Each correction is estimated from other symbols than those it corrects, so it cannot fit their
noise. Nothing is fed back, so there is no lock to lose.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cbessfm.signals.arrays import Samples
from cbessfm.signals.resampling import filter_and_sample

STEADY_SYMBOLS = 32
"""The equaliser's fit takes the carrier's phase as constant over so many symbols."""

_MIN_BLOCKS, _MAX_BLOCK_SYMBOLS = 16, 2048
_BLOCKS_PER_MEMORY = 4
_REFERENCE_DECAY = 0.75
# Half the band is empty at two samples a symbol, so the taps need this to be determined.
_RIDGE = 1e-6


class Equaliser:
    """Least-squares taps for each block of symbols, fitted to the blocks around it.

    `stream` is the matched filter's output at two samples a symbol, and `sent` holds its symbols
    from number `first` on. The weight of a block falls by 1/e in `memory_symbols`.
    """

    def __init__(
        self, stream: Samples, sent: Samples, first: int, taps: int, memory_symbols: int
    ) -> None:
        count = sent.shape[1]
        self._shape, self._first, self._count = stream.shape, first, count
        padded = np.pad(stream, ((0, 0), (taps // 2, taps // 2)))
        self._windows = sliding_window_view(padded, taps, axis=1)[:, 2 * first :: 2][:, :count]
        wanted = min(memory_symbols // _BLOCKS_PER_MEMORY, count // _MIN_BLOCKS, _MAX_BLOCK_SYMBOLS)
        steady = min(STEADY_SYMBOLS, max(wanted, 1))
        self._block = max(wanted // steady, 1) * steady

        blocks, width = -(-count // self._block), 2 * taps
        # For each block, the inputs' covariance and then their correlation with the symbols.
        sums = np.empty((blocks, width, width + 2), complex)
        turns, reference = [], None
        for block, (part, rows) in zip(sums, self._blocks(), strict=True):
            conjugate = rows.conj()
            block[:, :width] = conjugate.T @ rows
            pieces = _in_pieces(conjugate, steady).swapaxes(1, 2) @ _in_pieces(sent.T[part], steady)
            if reference is None:
                reference = _aligned(pieces, _aligned(pieces, pieces[0])[0])[0]
            block[:, width:], turn = _aligned(pieces, reference)
            reference = _REFERENCE_DECAY * reference + block[:, width:]
            turns.append(turn)
        self._turns, self._steady = np.concatenate(turns), steady

        around = _sum_of_others(sums, math.exp(-self._block / memory_symbols))
        diagonal = np.einsum("bii->bi", around[..., :width])
        diagonal += _RIDGE * diagonal.real.mean() or 1
        self._weights = np.linalg.solve(around[..., :width], around[..., width:])

    def symbols(self) -> Samples:
        """The equalised symbols, which still carry the carrier's phase."""
        out = np.empty((2, self._count), complex)
        for weights, (part, rows) in zip(self._weights, self._blocks(), strict=True):
            out[:, part] = (rows @ weights).T
        return out

    def cycles_per_symbol(self) -> float:
        """The carrier's mean frequency."""
        if len(self._turns) < 2:
            return 0.0
        places = self._steady * np.arange(len(self._turns))
        return float(np.polyfit(places, np.unwrap(self._turns), 1)[0] / (2 * math.pi))

    def pulled_back(self, slope: Samples) -> Samples:
        """A slope with respect to `symbols`, as one with respect to the stream."""
        taps = self._windows.shape[2]
        out = np.zeros((2, self._shape[1] + taps + 1), complex)
        for weights, first in zip(self._weights, range(0, self._count, self._block), strict=True):
            spread = (weights.conj() @ slope[:, first : first + self._block]).reshape(2, taps, -1)
            for tap in range(taps):
                out[:, 2 * (self._first + first) + tap :: 2][:, : spread.shape[2]] += spread[:, tap]
        return out[:, taps // 2 :]

    def _blocks(self) -> Iterator[tuple[slice, Samples]]:
        """Each block's place, and a row of the equaliser's inputs for each of its symbols."""
        for first in range(0, self._count, self._block):
            part = slice(first, first + self._block)
            yield part, np.concatenate(self._windows[:, part], axis=1)


class Carrier:
    """One phase for both polarisations, from neighbours whose weight falls by 1/e in `memory`."""

    def __init__(self, symbols: Samples, sent: Samples, memory_symbols: int) -> None:
        self._symbols, self._sent, self._memory = symbols, sent, memory_symbols
        self._phasors = self._neighbours((symbols * sent.conj()).sum(axis=0))
        self._phasors[self._phasors == 0] = 1
        self.turn = self._phasors / np.abs(self._phasors)

    def symbols(self) -> Samples:
        """The symbols at rest, less the constant that a modulator's leaking carrier adds."""
        out = self._symbols * self.turn.conj()
        for got, sent in zip(out, self._sent, strict=True):
            if sent.any():
                gain = (got * sent.conj()).sum() / (sent * sent.conj()).sum()
                error = got - gain * sent
                got -= (error.sum() - error) / (len(error) - 1)
        return out

    def pulled_back(self, slope: Samples) -> Samples:
        """A slope with respect to `symbols()`, as one with respect to the symbols given."""
        direct = (slope - slope.mean(axis=1, keepdims=True)) * self.turn
        by_phase = (direct.conj() * self._symbols).imag.sum(axis=0)
        return direct + self._neighbours(1j * by_phase / self._phasors.conj()) * self._sent

    def _neighbours(self, values: Samples) -> Samples:
        decay = math.exp(-1 / self._memory)

        def response(frequency: NDArray[np.float64]) -> NDArray[np.float64]:
            cosine = np.cos(2 * np.pi * frequency)
            return (cosine - decay) / (1 - 2 * decay * cosine + decay**2)

        return filter_and_sample(values[None], response, reach=12 * self._memory)[0]


def _in_pieces(rows: Samples, length: int) -> Samples:
    if len(rows) % length:
        rows = np.pad(rows, ((0, -len(rows) % length), (0, 0)))
    return rows.reshape(-1, length, rows.shape[1])


def _aligned(pieces: Samples, reference: Samples) -> tuple[Samples, NDArray[np.float64]]:
    """The sum of the correlations, each turned to the reference; and the carrier's phases."""
    flat = pieces.reshape(len(pieces), -1)
    turns = np.angle(flat @ reference.conj().ravel())
    return (np.exp(-1j * turns) @ flat).reshape(reference.shape), -turns


def _sum_of_others(values: Samples, decay: float) -> Samples:
    """For each entry the sum of all others, weighted by `decay` for each step of distance."""
    out = np.zeros_like(values)
    for order in (slice(None), slice(None, None, -1)):
        running = np.zeros_like(values[0])
        for target, value in zip(out[order], values[order], strict=True):
            target += running
            running = decay * running + value
    return out
