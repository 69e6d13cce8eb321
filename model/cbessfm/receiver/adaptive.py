"""The adaptive receiver: a 2x2 equaliser and carrier recovery, both aided by the sent symbols.

Each correction is estimated from other symbols than those it corrects, so it cannot fit their
noise. Nothing is fed back, so there is no lock to lose.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cbessfm.receiver.copies import nearest_copies
from cbessfm.signals.arrays import Samples
from cbessfm.signals.resampling import filter_and_sample
from cbessfm.support.blas import one_blas_thread

STEADY_SYMBOLS = 32
"""The equaliser's fit takes the carrier's phase as constant over this many symbols."""

_MIN_BLOCKS, _MAX_BLOCK_SYMBOLS = 16, 2048
_BLOCKS_PER_MEMORY = 4
_REFERENCE_DECAY = 0.75
# Half the band is empty at two samples a symbol, so without this ridge the taps are ambiguous.
_RIDGE = 1e-6
# Taps half a symbol apart can predict a signal well beyond their ends, so a copy must lie further
# off than they reach. With this many symbols for each tap, it adds under 0.1 dB.
_COPY_SYMBOLS_PER_TAP = 2
# A long capture is solved in batches, each of which looks this many memories ahead.
_BATCH_BYTES, _MEMORIES_AHEAD = 64 << 20, 16
_SLIDING_WORK = 1 << 14  # taps times symbols; below this a plain product is faster


class Equaliser:
    """Least-squares taps for each block of symbols, fitted to the blocks around it.

    `stream` is the matched filter's output at two samples a symbol, and `sent` holds its symbols
    from number `first` on. The weight of a block falls by 1/e in `memory_symbols`.

    Taps that reached a second copy of a symbol would add the two up, and read up to 3 dB too
    high. They therefore stay close to the centre where the sent symbols hold such copies.
    """

    @one_blas_thread()
    def __init__(
        self, stream: Samples, sent: Samples, first: int, taps: int, memory_symbols: int
    ) -> None:
        repeat_symbols, self._y_delay_symbols = nearest_copies(sent, _COPY_SYMBOLS_PER_TAP * taps)
        if repeat_symbols is not None:
            taps = min(taps, _taps_short_of(repeat_symbols))
        count = sent.shape[1]
        self._shape, self._first, self._count, self._taps = stream.shape, first, count, taps
        padded = np.pad(stream, ((0, 0), (taps // 2, taps // 2)))
        self._windows = sliding_window_view(padded, taps, axis=1)[:, 2 * first :: 2][:, :count]
        wanted = min(memory_symbols // _BLOCKS_PER_MEMORY, count // _MIN_BLOCKS, _MAX_BLOCK_SYMBOLS)
        self._steady = min(STEADY_SYMBOLS, max(wanted, 1))
        self._block = max(wanted // self._steady, 1) * self._steady
        self._turns: list[NDArray[np.float64]] = []
        around = _sums_of_others(self._sums(sent), self._block / memory_symbols)
        self._weights = np.concatenate([self._solved(sums) for sums in around])

    def _sums(self, sent: Samples) -> Iterator[Samples]:
        """Gives each block's covariance of the inputs, beside their correlation with `sent`."""
        reference = None
        for part, rows in self._blocks():
            inputs = _in_pieces(rows, self._steady).swapaxes(1, 2)
            pieces = (inputs @ _in_pieces(sent.T[part].conj(), self._steady)).conj()
            if reference is None:
                reference = _aligned(pieces, _aligned(pieces, pieces[0])[0])[0]
            correlation, turns = _aligned(pieces, reference)
            reference = _REFERENCE_DECAY * reference + correlation
            self._turns.append(turns)
            yield np.concatenate([_covariance(rows), correlation], axis=1)

    def _solved(self, sums: Samples) -> Samples:
        """Gives the taps of these blocks, with the shape (blocks, inputs, 2)."""
        covariance, correlation = sums[..., :-2], sums[..., -2:]
        diagonal = np.einsum("bii->bi", covariance)
        diagonal += _RIDGE * diagonal.real.mean() or 1
        delay = self._y_delay_symbols
        if delay is None or (delay and _taps_short_of(delay) >= self._taps):
            return np.linalg.solve(covariance, correlation)
        outputs = [_without_copy(covariance, correlation[..., n], n, delay) for n in range(2)]
        return np.stack(outputs, axis=2)

    @one_blas_thread()
    def symbols(self) -> Samples:
        """Returns the equalised symbols, which still carry the carrier's phase."""
        out = np.empty((2, self._count), complex)
        for weights, (part, rows) in zip(self._weights, self._blocks(), strict=True):
            out[:, part] = (rows @ weights).T
        return out

    def cycles_per_symbol(self) -> float:
        """Estimates the carrier's mean frequency."""
        turns = np.concatenate(self._turns)
        if len(turns) < 2:
            return 0.0
        places = self._steady * np.arange(len(turns))
        return float(np.polyfit(places, np.unwrap(turns), 1)[0] / (2 * math.pi))

    def pulled_back(self, slope: Samples) -> Samples:
        """Converts a gradient with respect to `symbols()` into one with respect to the stream."""
        taps = self._taps
        out = np.zeros((2, self._shape[1] + taps + 1), complex)
        for weights, first in zip(self._weights, range(0, self._count, self._block), strict=True):
            spread = (weights.conj() @ slope[:, first : first + self._block]).reshape(2, taps, -1)
            for tap in range(taps):
                out[:, 2 * (self._first + first) + tap :: 2][:, : spread.shape[2]] += spread[:, tap]
        return out[:, taps // 2 :]

    def _blocks(self) -> Iterator[tuple[slice, Samples]]:
        """Yields each block's place, and a row of the equaliser's inputs for each symbol."""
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

    def at_rest(self) -> Samples:
        """Gives the symbols without the carrier's phase."""
        return self._symbols * self.turn.conj()

    def symbols(self) -> Samples:
        """Gives the symbols without the carrier's phase, and without its leak at the modulator."""
        out = self.at_rest()
        for got, sent in zip(out, self._sent, strict=True):
            if sent.any():
                gain = (got * sent.conj()).sum() / (sent * sent.conj()).sum()
                error = got - gain * sent
                got -= (error.sum() - error) / (len(error) - 1)
        return out

    def pulled_back(self, slope: Samples) -> Samples:
        """Converts a gradient with respect to `symbols()` into one with respect to its input."""
        direct = (slope - slope.mean(axis=1, keepdims=True)) * self.turn
        by_phase = (direct.conj() * self._symbols).imag.sum(axis=0)
        return direct + self._neighbours(1j * by_phase / self._phasors.conj()) * self._sent

    def _neighbours(self, values: Samples) -> Samples:
        decay = math.exp(-1 / self._memory)

        def response(frequency: NDArray[np.float64]) -> NDArray[np.float64]:
            cosine = np.cos(2 * np.pi * frequency)
            return (cosine - decay) / (1 - 2 * decay * cosine + decay**2)

        return filter_and_sample(values[None], response, reach=12 * self._memory)[0]


def _taps_short_of(copy_symbols: int) -> int:
    """Gives the most taps that cannot use a copy at this distance. The number is odd."""
    return copy_symbols // _COPY_SYMBOLS_PER_TAP | 1


def _covariance(rows: Samples) -> Samples:
    """Computes `rows.conj().T @ rows` quickly, as each row is the previous one moved by two taps.

    An entry then equals the one two taps before it, but for the block's first and last symbol.
    """
    taps = rows.shape[1] // 2
    if taps * len(rows) < _SLIDING_WORK or taps < 3:
        return rows.conj().T @ rows
    windows = rows.reshape(-1, 2, taps)
    leading = windows[:, :, :2].reshape(-1, 4).conj().T @ rows
    sums = np.empty((2, taps, 2, taps), complex)
    sums[:, :2] = leading.reshape(2, 2, 2, taps)
    sums[..., :2] = sums[:, :2].conj().transpose(2, 3, 0, 1)
    leaving, entering = windows[0, :, :-2], windows[-1, :, 2:]
    change = np.multiply.outer(entering.conj(), entering)
    change -= np.multiply.outer(leaving.conj(), leaving)
    for tap in range(2, taps):
        sums[:, tap, :, 2:] = sums[:, tap - 2, :, :-2] + change[:, tap - 2]
    return sums.reshape(2 * taps, 2 * taps)


def _without_copy(covariance: Samples, wanted: Samples, output: int, delay_symbols: int) -> Samples:
    """Solves for one output's taps in each block, where Y is X after `delay_symbols`.

    The polarisation in which the output's symbols arrive keeps all its taps. The orthogonal one
    holds the copy, so it keeps only the central taps, which undo PMD.
    """
    blocks, taps = len(wanted), wanted.shape[1] // 2
    x, y = wanted[:, taps // 2 :: taps].T
    is_used = np.ones((2, taps), bool)
    is_used[1] = np.abs(np.arange(taps) - taps // 2) <= _taps_short_of(delay_symbols) // 2
    if delay_symbols == 0:
        # No polarisation holds one copy alone, so the output stays with its own input.
        x, y = np.full((2, blocks), np.eye(2)[output, :, None])
        is_used[1] = False
    x = np.where((x == 0) & (y == 0), 1, x)  # a block without a signal may take any axes
    # By block, then received polarisation, then the output's own and the orthogonal one.
    axes = np.moveaxis([[x, -y.conj()], [y, x.conj()]] / np.hypot(abs(x), abs(y)), 2, 0)

    def turned(values: Samples) -> Samples:
        """Takes the second axis of `values` from the received inputs to the ones that are used."""
        rotated = axes.conj().swapaxes(1, 2) @ values.reshape(blocks, 2, -1)
        return rotated.reshape(blocks, 2 * taps, -1)[:, is_used.ravel()]

    reduced = turned(turned(covariance).conj().swapaxes(1, 2))
    weights = np.zeros((blocks, 2, taps), complex)
    weights[:, is_used] = np.linalg.solve(reduced, turned(wanted))[..., 0]
    return (axes @ weights).reshape(blocks, -1)


def _in_pieces(rows: Samples, length: int) -> Samples:
    if len(rows) % length:
        rows = np.pad(rows, ((0, -len(rows) % length), (0, 0)))
    return rows.reshape(-1, length, rows.shape[1])


def _aligned(pieces: Samples, reference: Samples) -> tuple[Samples, NDArray[np.float64]]:
    """Sums the correlations after turning each to the reference, and gives the carrier's phases."""
    flat = pieces.reshape(len(pieces), -1)
    turns = np.angle(flat @ reference.conj().ravel())
    return (np.exp(-1j * turns) @ flat).reshape(reference.shape), -turns


def _sums_of_others(blocks: Iterator[Samples], memories_per_block: float) -> Iterator[Samples]:
    """Gives, in batches, each block's sum of all other blocks, weighted by their distance."""
    decay, ahead = math.exp(-memories_per_block), math.ceil(_MEMORIES_AHEAD / memories_per_block)
    waiting = [next(blocks)]
    batch = max(_BATCH_BYTES // waiting[0].nbytes, ahead)
    earlier = np.zeros_like(waiting[0])
    while waiting:
        waiting += itertools.islice(blocks, batch + ahead - len(waiting))
        count = batch if len(waiting) == batch + ahead else len(waiting)
        sums, later = np.empty((count, *earlier.shape), complex), np.zeros_like(earlier)
        for index in range(count):
            sums[index] = earlier
            earlier = decay * earlier + waiting[index]
        for index in reversed(range(len(waiting))):
            if index < count:
                sums[index] += later
            later = decay * later + waiting[index]
        yield sums
        del waiting[:count]
