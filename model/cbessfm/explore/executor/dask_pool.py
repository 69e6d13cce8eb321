"""Runs points on the workers of a Dask scheduler that the user has started."""

import contextlib
import logging
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any

from distributed import Client, WorkerPlugin

from cbessfm.design import InputError, Notice
from cbessfm.explore.executor.dask_batches import Batcher
from cbessfm.explore.executor.jobs import HELD, Pool, Reply
from cbessfm.explore.executor.store import model_version

CONNECT_TIMEOUT_S = 10
_RECOUNT_S = 2.0
_PLUGIN_PREFIX = "cbessfm/"
_CLIENT_LOG = logging.getLogger("distributed.client")


class _Holder(WorkerPlugin):
    """Gives every worker a shared value. Unlike scattered data, it reaches later workers too."""

    def __init__(self, token: str) -> None:
        self.token, self.value = token, HELD[token]

    def setup(self, worker: Any) -> None:
        HELD[self.token] = self.value

    def teardown(self, worker: Any) -> None:
        HELD.pop(self.token, None)


class DaskPool(Pool):
    def __init__(self, address: str) -> None:
        self._address = address
        self._plugins: list[str] = []
        if not address.strip():
            raise InputError("the scheduler's address is empty; it looks like tcp://HOST:8786")
        try:
            self._client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        _CLIENT_LOG.addFilter(_is_no_traceback)
        self._batcher = Batcher(self._client, self._explained)
        self._threads, self._counted_s = 0, -_RECOUNT_S
        try:
            abandoned = self._client.run_on_scheduler(_abandoned_plugins)
        except Exception as error:
            self.close()
            raise self._other_install(error) from None
        for name in abandoned:
            self._unregister(name)

    def capacity(self) -> int:
        if time.monotonic() - self._counted_s >= _RECOUNT_S:
            self._threads = sum(self._call(self._client.nthreads).values())
            self._counted_s = time.monotonic()
            if not self._threads:
                message = f"the scheduler at {self._address} has no workers; waiting for one"
                warnings.warn(message, Notice, stacklevel=2)
        return self._batcher.resize(self._threads)

    def share(self, token: str) -> None:
        name = f"{_PLUGIN_PREFIX}{self._client.id}/{token}"
        self._plugins.append(name)
        self._call(self._client.register_plugin, _Holder(token), name)

    def submit(self, function: Callable[[Any], Any], point: Any) -> Future[Reply]:
        return self._batcher.submit(function, point)

    def other_version(self, version: str) -> None:
        raise self._other_install(f"a worker has {version:.12}, not {model_version():.12}")

    def close(self) -> None:
        for name in self._plugins:
            self._unregister(name)
        with contextlib.suppress(OSError):
            self._client.close()
        _CLIENT_LOG.removeFilter(_is_no_traceback)

    def _unregister(self, name: str) -> None:
        # A failure is harmless: the scheduler may be gone, or another client was quicker.
        if self._client.status == "running":
            with contextlib.suppress(Exception):
                self._client.unregister_worker_plugin(name)

    def _other_install(self, cause: object) -> InputError:
        return InputError(
            f"the scheduler at {self._address} and its workers need the same cbessfm as this "
            f"command ({cause}): install it there and restart them"
        )

    def _explained(self, error: Exception) -> Exception:
        if isinstance(error, CancelledError | OSError) or self._client.status != "running":
            return InputError(f"lost the Dask scheduler at {self._address}; a rerun resumes")
        if isinstance(error, ImportError | AttributeError):
            return self._other_install(error)
        return error

    def _call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            if self._client.status != "running":
                raise CancelledError
            return method(*arguments)
        except Exception as error:
            raise self._explained(error) from None


def _is_no_traceback(record: logging.LogRecord) -> bool:
    """Drop Dask's traceback for a lost scheduler, since the command gives its own message."""
    return not record.exc_info


def _abandoned_plugins(dask_scheduler: Any) -> list[str]:
    """List the plugins of clients that were killed before they could release them."""
    ours = [name for name in dask_scheduler.worker_plugins if name.startswith(_PLUGIN_PREFIX)]
    return [name for name in ours if name.split("/")[1] not in dask_scheduler.clients]
