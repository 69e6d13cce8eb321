"""Keeps NumPy's linear algebra on one thread, for work that is many small products."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import ThreadpoolController


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limits BLAS to one thread, as a context or a decorator.

    Its threads wait for each other by spinning. On a busy machine that makes thousands of small
    products many times slower than on one thread.
    """
    with _controller().limit(limits=1, user_api="blas"):
        yield


@functools.cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
