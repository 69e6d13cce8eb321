"""Runs one point, wherever the worker is, and states what a pool of workers offers."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from cbessfm.design import InputError, Notice
from cbessfm.explore.executor.store import encode, model_version

T = TypeVar("T")

# The shared values that this process holds, by token.
HELD: dict[str, Any] = {}
# The version is taken now, because a worker may live on while its sources are replaced.
_MODEL = model_version()


@dataclass(frozen=True)
class Shared(Generic[T]):
    """A handle in a point to a large value, which each worker receives only once."""

    digest: str
    token: str = field(compare=False)  # unique, since two clients may share one equal value

    @property
    def value(self) -> T:
        return HELD[self.token]


@dataclass(frozen=True)
class Reply:
    text: str | None = None  # the encoded value and notices
    error: str | None = None
    model: str | None = None  # the worker's model version


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Hold back the block's warnings. The yielded list has their texts once the block ends."""
    notices: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        yield notices
    notices += dict.fromkeys(str(warning.message) for warning in caught)


def run_job(function: Callable[[Any], Any], point: Any) -> Reply:
    try:
        with collected_notices() as notices:
            value = function(point)
        return Reply(text=encode([value, notices]), model=_MODEL)
    except InputError as error:
        return Reply(error=str(error), model=_MODEL)
    except Exception as error:
        return Reply(error=f"{type(error).__name__}: {error}", model=_MODEL)


class Pool:
    """A pool whose one worker is this process. The other pools override its methods."""

    def capacity(self) -> int:
        """Return how many points to keep submitted."""
        return 1

    def share(self, token: str) -> None:
        """Make `HELD[token]` available to every worker."""

    def submit(self, function: Callable[[Any], Any], point: Any) -> Future[Reply]:
        future: Future[Reply] = Future()
        future.set_result(run_job(function, point))
        return future

    def other_version(self, version: str) -> None:
        """React to a reply from a worker whose sources differ from this process's."""
        message = "cbessfm's sources changed during this run, so not every point was stored"
        warnings.warn(message, Notice, stacklevel=2)

    def close(self) -> None:
        """Stop or release the workers."""
