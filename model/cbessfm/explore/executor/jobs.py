"""What a worker does with one point, wherever it runs."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from cbessfm.design import InputError, Notice
from cbessfm.explore.executor.store import encode, model_version

T = TypeVar("T")

# The shared values that this process holds, by token.
HELD: dict[str, Any] = {}
# Taken now, because a worker may live on while its sources are replaced.
_MODEL = model_version()


@dataclass(frozen=True)
class Shared(Generic[T]):
    """Stands in a point for a large value, which each worker receives only once."""

    digest: str
    token: str = field(compare=False)  # apart from the digest, as clients may share workers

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
    """Yield a list that holds, once the block ends, each warning that it would have shown."""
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
