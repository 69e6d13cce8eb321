"""Runs points in processes on this machine. They talk over pipes, so nothing listens on a port.

Neither the standard library's pool nor loky's will do. When one worker dies, both fail every
pending point without telling which was the cause, and a busy worker outlives a killed parent.
Neither can send a value once to each worker that is already running, as a shared capture needs.
"""

import contextlib
import io
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any

from cbessfm.explore.executor.jobs import HELD, Pool, Reply, run_job

ATTEMPTS = 2  # a point fails once this many workers have died while running it
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class LocalPool(Pool):
    """Up to `workers` processes, each started when first needed and fed by its own thread."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._threads = ThreadPoolExecutor(workers)
        self._own = threading.local()
        self._lock = threading.Lock()
        self._started: list[_Worker] = []
        self._closed = False
        self._shared: dict[str, Any] = {}

    def capacity(self) -> int:
        return 4 * self._workers

    def share(self, token: str) -> None:
        # The dictionary is replaced, not changed, because the workers' threads are reading it.
        self._shared = {**self._shared, token: HELD[token]}

    def submit(self, function: Callable[[Any], Any], point: Any) -> Future[Reply]:
        return self._threads.submit(self._run, pickle.dumps((function, point)))

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._started:
            worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._started:
            worker.stop()

    def _run(self, job: bytes) -> Reply:
        for _ in range(ATTEMPTS):
            with self._lock:
                if self._closed:
                    return Reply(error="stopped")
                if getattr(self._own, "worker", None) is None:
                    self._own.worker = _Worker()
                    self._started.append(self._own.worker)
            try:
                return self._own.worker.run(job, self._shared)
            except (EOFError, OSError, pickle.UnpicklingError):
                status = self._own.worker.stop()
                self._own.worker = None
        return Reply(error=f"its worker process died {ATTEMPTS} times, last with status {status}")


class _Worker:
    def __init__(self) -> None:
        environment = os.environ | dict.fromkeys(_THREAD_LIMITS, "1")
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as pool; pool.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            process_group=0,  # Ctrl-C is for the parent, which then stops its workers
        )
        self._tokens: set[str] = set()

    def run(self, job: bytes, shared: dict[str, Any]) -> Reply:
        new = {token: value for token, value in shared.items() if token not in self._tokens}
        _send(self.process.stdin, pickle.dumps((new, job)))
        self._tokens = set(shared)
        return pickle.load(self.process.stdout)

    def stop(self) -> int:
        self.process.kill()
        for pipe in (self.process.stdin, self.process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        return self.process.wait()


class _NoTerminal(io.TextIOWrapper):
    """Keeps a worker's progress bars from overwriting the parent's."""

    def isatty(self) -> bool:
        return False


def serve() -> None:
    """Run the points that arrive on standard input, until the parent closes it."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a point prints must not mix with the replies
    sys.stderr = _NoTerminal(sys.stderr.buffer, line_buffering=True)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    try:
        while True:
            new, job = pickle.loads(requests.get())
            HELD.update(new)
            _send(replies, run_job(*pickle.loads(job)))
    except BrokenPipeError:
        os._exit(0)


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    # The pipe closes however the parent ends, and that ends this process even in mid-point.
    try:
        with os.fdopen(os.dup(0), "rb") as pipe:
            while True:
                requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()
