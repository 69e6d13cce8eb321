"""The blocks from a framer to its deframer, run a few frames at a time and on several threads."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import lru_cache

from cbessfm.fixed.block import Block, Probe
from cbessfm.fixed.blocks.framer import Framer
from cbessfm.fixed.chain import Stream
from cbessfm.fixed.words import zero_stream

_BATCH_POSITIONS = 16384  # enough to hide Python's overhead, few enough for the second-level cache
_THREAD_POSITIONS = 4 * _BATCH_POSITIONS

Reader = Callable[[int, int, Stream], None]
"""Fills its third argument with the input codes from a start to a stop."""
Writer = Callable[[int, Stream], None]
"""Receives a start position, and the output codes from there on."""


@lru_cache(maxsize=2)
def _pool(threads: int, process_id: int) -> ThreadPoolExecutor:
    """Returns this process's pool. It is kept, as a new thread is slow to reach its own core."""
    return ThreadPoolExecutor(threads)


class Batches:
    """A run that gives as many samples as it takes. Frames are independent, so any order works."""

    def __init__(self, framer: Framer, others: Sequence[Block], threads: int) -> None:
        self._framer, self._others, self._threads = framer, others, threads
        self.inputs = framer.inputs

    def stream(self, length: int, read: Reader, write: Writer, probe: Probe) -> None:
        """Passes `length` samples through, in working memory that does not grow with the length."""
        threads = 1 if probe.is_tapping else self._threads
        batch = self._framer.plan.hop * self._frames_per_batch(length, threads)
        starts = range(0, length, batch)
        pending = iter(starts)  # shared: each thread takes the next batch when it is free

        def work(own: Probe) -> Probe:
            try:
                for start in pending:
                    stop = min(start + batch, length)
                    write(start, self._batch(start, stop, length, read, own))
            finally:
                # Empty the queue, so that the other threads stop after an error or Ctrl-C.
                for _ in pending:
                    pass
            return own

        others = min(threads, len(starts)) - 1
        futures = [_pool(others, os.getpid()).submit(work, Probe()) for _ in range(others)]
        try:
            work(probe)
        finally:
            wait(futures)
        for future in futures:
            probe.add_stats(future.result())

    def _frames_per_batch(self, length: int, threads: int) -> int:
        framing = self._framer.plan
        usual = max(1, _BATCH_POSITIONS // framing.block)
        if threads == 1:
            return usual
        # Threads wait for the GIL between kernels, so they take fewer, longer, equal batches.
        frames = math.ceil(length / framing.hop)
        rounds = math.ceil(frames / (threads * max(1, _THREAD_POSITIONS // framing.block)))
        return max(usual, math.ceil(frames / (threads * rounds)))

    def _batch(self, start: int, stop: int, length: int, read: Reader, probe: Probe) -> Stream:
        framing = self._framer.plan
        origin = start - framing.lead
        size = stop - start + (start - stop) % framing.hop + framing.overlap
        window = zero_stream(self._framer.output, size)
        first, last = max(origin, 0), min(origin + size, length)
        read(first, last, window[:, first - origin : last - origin])
        stream = self._framer.frames_of(window)
        probe.tap(self._framer.name, stream)
        for part in self._others:
            stream = part.run(probe, stream)
        return stream[:, : stop - start]

    def run(self, probe: Probe, codes: Stream) -> Stream:
        """Does what `stream` does, from one array to another."""
        out = zero_stream(self._others[-1].output, codes.shape[1])

        def read(start: int, stop: int, window: Stream) -> None:
            window[:] = codes[:, start:stop]

        def write(start: int, stream: Stream) -> None:
            out[:, start : start + stream.shape[1]] = stream

        self.stream(codes.shape[1], read, write, probe)
        return out
