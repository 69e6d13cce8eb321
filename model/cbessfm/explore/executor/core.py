"""Maps a function over points, on the local cores or on Dask, and stores each result."""

import contextlib
import copy
import functools
import queue
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from cbessfm.design import InputError, Notice
from cbessfm.explore.executor.jobs import HELD, Pool, Reply, Shared
from cbessfm.explore.executor.local_pool import LocalPool
from cbessfm.explore.executor.store import (
    ResultStore,
    decode,
    fingerprint,
    model_version,
    result_key,
)
from cbessfm.support.cores import usable_cores
from cbessfm.support.extras import require_extra
from cbessfm.support.progress import progress_bar

MAX_WORKERS = 1024

P = TypeVar("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Result(Generic[P]):
    index: int  # the point's place in the order given
    point: P
    value: Any  # None if it failed
    error: str | None
    reused: bool  # whether it came from the store


class Executor:
    """Workers that stay up from one `map` to the next. Use it in a `with` block.

    Parameters
    ----------
    workers : local processes; by default one per core. With 1 the points run in this process.
    scheduler : the address of a Dask scheduler, whose workers are used instead.
    reuse : False computes every point again, even those in the store.
    """

    def __init__(
        self, workers: int | None = None, scheduler: str | None = None, *, reuse: bool = True
    ) -> None:
        if workers is not None and scheduler is not None:
            raise InputError("`workers=` counts local processes, so it cannot go with `scheduler=`")
        if workers is not None and not 1 <= workers <= MAX_WORKERS:
            raise InputError(f"`workers=` must be from 1 to {MAX_WORKERS}, not {workers}")
        self._reuse = reuse
        with contextlib.ExitStack() as opened:
            self._store = opened.enter_context(contextlib.closing(ResultStore()))
            self._pool = opened.enter_context(contextlib.closing(_open_pool(workers, scheduler)))
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def share(self, value: T) -> Shared[T]:
        """Return a small handle to put in points. Functions read `handle.value`, never alter it."""
        # Workers get a copy, so that the digest stays true if the caller edits the value later.
        value = copy.deepcopy(value)
        handle: Shared[T] = Shared(fingerprint(value), uuid.uuid4().hex)
        HELD[handle.token] = value
        self._opened.callback(HELD.pop, handle.token, None)
        self._pool.share(handle.token)
        return handle

    def map(self, function: Callable[[P], Any], points: Iterable[P]) -> Iterator[Result[P]]:
        """Yield each point's result as it arrives, reading `points` only a few ahead.

        `function` is defined at the top of an importable module, and depends on nothing but its
        point. Points are made of JSON types, arrays, dataclasses and shared handles; values of
        JSON types and arrays. An exception becomes the result's `error`, and is not stored.
        """
        running: dict[int, tuple[P, Future[Reply]]] = {}
        arrived: queue.SimpleQueue[int] = queue.SimpleQueue()

        def keep(index: int, key: str, future: Future[Reply]) -> None:
            # This runs on the pool's thread, so a point is stored however busy the caller is.
            try:
                if not future.cancelled() and future.exception() is None:
                    reply = future.result()
                    if reply.text is not None and reply.model == model_version():
                        self._store.put(key, reply.text)
            finally:
                arrived.put(index)

        def collect(*, to_the_end: bool) -> Iterator[Result[P]]:
            while running:
                must_wait = len(running) >= self._pool.capacity() or to_the_end
                try:
                    # Waking up now and then lets a cluster that has grown take more points.
                    index = arrived.get(block=must_wait, timeout=1)
                except queue.Empty:
                    if must_wait:
                        continue
                    return
                point, future = running.pop(index)
                yield self._result(index, point, future.result())

        try:
            for index, point in enumerate(points):
                key = result_key(function, point)
                if stored := self._stored(key):
                    yield Result(index, point, _value_with_notices(stored), None, reused=True)
                else:
                    future = self._pool.submit(function, point)
                    running[index] = (point, future)
                    future.add_done_callback(functools.partial(keep, index, key))
                yield from collect(to_the_end=False)
            yield from collect(to_the_end=True)
        finally:
            for _, future in running.values():
                future.cancel()

    def values(
        self, function: Callable[[P], Any], points: Sequence[P], label: str = ""
    ) -> list[Any]:
        """Return all values in order, or raise the first error. `label` names the progress bar."""
        values = {}
        with progress_bar(len(points), label, "point") as bar:
            for result in self.map(function, points):
                if result.error is not None:
                    raise InputError(result.error)
                values[result.index] = result.value
                bar.update()
        return [values[index] for index in range(len(points))]

    def _stored(self, key: str) -> list[Any] | None:
        text = self._store.get(key) if self._reuse else None
        try:
            return None if text is None else decode(text)
        except (ValueError, EOFError):
            return None  # a power cut tore the entry, so the point is computed again

    def _result(self, index: int, point: P, reply: Reply) -> Result[P]:
        if reply.model is not None and reply.model != model_version():
            self._pool.other_version(reply.model)
        value = None if reply.text is None else _value_with_notices(decode(reply.text))
        return Result(index, point, value, reply.error, reused=False)


def _open_pool(workers: int | None, scheduler: str | None) -> Pool:
    if scheduler is not None:
        require_extra("distributed", "cluster")
        from cbessfm.explore.executor.dask_pool import DaskPool

        return DaskPool(scheduler)
    workers = workers or usable_cores()
    return Pool() if workers == 1 else LocalPool(workers)


def _value_with_notices(entry: list[Any]) -> Any:
    value, notices = entry
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=3)
    return value
