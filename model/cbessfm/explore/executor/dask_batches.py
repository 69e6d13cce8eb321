"""Sends points to Dask in batches, because each task costs about a fifth of a typical point."""

import math
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from distributed import Client, KilledWorker

from cbessfm.explore.executor.jobs import Reply, run_job

BATCH_S = 0.5  # how long a batch should run; its results reach the store only when it ends
MAX_BATCH = 32
TASKS_PER_THREAD = 2  # one running and one on its way


@dataclass
class _Job:
    # The point travels as bytes, or Dask would search it for tasks and rebuild its dataclasses.
    pickled: bytes
    future: Future[Reply] = field(default_factory=Future)
    is_suspect: bool = False  # its batch killed a worker, so it is now sent alone


class Batcher:
    """Gives each point a future of its own. `explain` turns Dask's errors into the user's."""

    def __init__(self, client: Client, explain: Callable[[Exception], Exception]) -> None:
        self._client, self._explain = client, explain
        self._lock = threading.RLock()
        self._waiting: deque[_Job] = deque()
        self._tasks: set[Any] = set()
        self._threads = self._size = 1

    def resize(self, threads: int) -> int:
        """Take the cluster's thread count, and return the number of points that keep it busy."""
        self._threads = max(threads, 1)
        self._send()
        return (TASKS_PER_THREAD + 1) * self._threads * self._size

    def submit(self, function: Callable[[Any], Any], point: Any) -> Future[Reply]:
        job = _Job(pickle.dumps((function, point)))
        with self._lock:
            self._waiting.append(job)
        self._send()
        return job.future

    def _send(self) -> None:
        with self._lock:
            while self._waiting and len(self._tasks) < TASKS_PER_THREAD * self._threads:
                if not (batch := self._next_batch()):
                    continue
                try:
                    pickles = pickle.dumps([job.pickled for job in batch])
                    task = self._client.submit(_run_batch, pickles, pure=False)
                    self._tasks.add(task)
                    task.add_done_callback(partial(self._finish, batch))
                except Exception as error:
                    self._fail(batch, error)

    def _next_batch(self) -> list[_Job]:
        # Batches shrink towards the end, so that all workers finish together.
        size = min(self._size, math.ceil(len(self._waiting) / self._threads))
        batch = [self._waiting.popleft()]
        while len(batch) < size and not (batch[0].is_suspect or self._waiting[0].is_suspect):
            batch.append(self._waiting.popleft())
        # Cancelled jobs drop out here. A job that is sent again is running already.
        return [
            job
            for job in batch
            if job.future.running() or job.future.set_running_or_notify_cancel()
        ]

    def _finish(self, batch: list[_Job], task: Any) -> None:
        replies: list[Reply] = []
        try:
            replies, elapsed_s = task.result()
            fitting = BATCH_S * len(replies) / max(elapsed_s, 1e-6)
            self._size = max(1, min(int(0.9 * fitting), MAX_BATCH))
        except KilledWorker:
            if len(batch) == 1:
                replies = [Reply(error="every worker that ran it died")]
            for job in batch:
                job.is_suspect = True
        except Exception as error:
            self._fail(batch, error)
            batch = []
        with self._lock:
            self._tasks.discard(task)
            self._waiting.extendleft(reversed(batch[len(replies) :]))
        for job, reply in zip(batch, replies, strict=False):
            job.future.set_result(reply)
        self._send()

    def _fail(self, batch: list[_Job], error: Exception) -> None:
        for job in batch:
            job.future.set_exception(self._explain(error))


def _run_batch(pickles: bytes) -> tuple[list[Reply], float]:
    """Run a batch, but stop early if it is slower than expected. The rest are sent again."""
    jobs = [pickle.loads(pickled) for pickled in pickle.loads(pickles)]
    replies, started_s = [], time.monotonic()
    for function, point in jobs:
        replies.append(run_job(function, point))
        if time.monotonic() - started_s > BATCH_S:
            break
    return replies, time.monotonic() - started_s
