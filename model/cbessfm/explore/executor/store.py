"""Keeps finished points, so that a rerun resumes and never reuses a stale result."""

import base64
import dataclasses
import functools
import hashlib
import importlib.metadata
import inspect
import io
import json
import sqlite3
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cbessfm.design import InputError, Notice
from cbessfm.support.own_sources import sources_have_changed
from cbessfm.support.places import cache_folder

FORMAT_VERSION = 1
KEEP_DAYS = 30  # results of other sources are kept this long, as another install may want them
_PACKAGE = Path(__file__).resolve().parents[2]
_ARRAY = "__npy__"


@functools.cache
def model_version() -> str:
    """Return a digest of every source file that a result can depend on."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        name = path.relative_to(_PACKAGE)
        # `sources` holds the benches, and exists only in an installed wheel.
        if name.parts[0] not in ("cli", "sources"):
            digest.update(f"{name.as_posix()}\0".encode() + path.read_bytes() + b"\0")
    return digest.hexdigest()


def fingerprint(value: Any) -> str:
    """Digest plain data, dataclasses and arrays. An object's own `digest` stands in for it."""
    text = json.dumps(value, sort_keys=True, default=_identity)
    return hashlib.sha256(text.encode()).hexdigest()


def result_key(function: Callable[..., Any], point: Any) -> str:
    return fingerprint([_function_identity(function), point])


def encode(value: Any) -> str:
    """Write JSON that also holds arrays. A pickle would let the cache run code."""
    return json.dumps(value, default=_encode_numpy)


def decode(text: str) -> Any:
    return json.loads(text, object_hook=_decode_array)


class ResultStore:
    """Keeps texts by key in SQLite, whose transactions survive a kill at any moment.

    A store that cannot be used costs only the resuming, so it gives a warning and no error.
    """

    def __init__(self) -> None:
        self._database: sqlite3.Connection | None = None
        self._lock = threading.RLock()
        if sources_have_changed():
            # The old code's results would be stored under the digest of the new sources.
            message = "results will not be stored: cbessfm has changed since it was imported"
            warnings.warn(f"{message}; restart Python", Notice, stacklevel=2)
            return
        try:
            self._path = cache_folder("results") / "results.sqlite"
            self._database = sqlite3.connect(
                self._path, timeout=60, isolation_level=None, check_same_thread=False
            )
        except (OSError, sqlite3.Error) as error:
            warnings.warn(f"results will not be stored: {error}", Notice, stacklevel=2)
            return
        found = self._ask("PRAGMA user_version")
        if found and found[0] > FORMAT_VERSION:
            self.close()
            raise InputError(
                f"the result store {self._path} has format version {found[0]}, but this cbessfm "
                f"reads up to {FORMAT_VERSION}: upgrade cbessfm, or delete the file"
            )
        self._ask("PRAGMA synchronous = OFF")
        self._ask(f"PRAGMA user_version = {FORMAT_VERSION}")
        self._ask(
            "CREATE TABLE IF NOT EXISTS results "
            "(model TEXT, key TEXT, saved_s REAL, value TEXT, PRIMARY KEY (model, key))"
        )
        oldest_s = time.time() - KEEP_DAYS * 86400
        self._ask("DELETE FROM results WHERE saved_s < ? AND model != ?", oldest_s, model_version())

    def get(self, key: str) -> str | None:
        query = "SELECT value FROM results WHERE model = ? AND key = ?"
        found = self._ask(query, model_version(), key)
        return found[0] if found else None

    def put(self, key: str, text: str) -> None:
        query = "INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?)"
        self._ask(query, model_version(), key, time.time(), text)

    def close(self) -> None:
        with self._lock:
            if self._database is not None:
                self._database.close()
                self._database = None

    def _ask(self, query: str, *values: Any) -> Any:
        """Run a query and return its first row. A failure closes the store with a warning."""
        try:
            with self._lock:
                if self._database is not None:
                    return self._database.execute(query, values).fetchone()
        except sqlite3.DataError:
            pass  # the value exceeds SQLite's limit of a gigabyte, so only it is lost
        except sqlite3.Error as error:
            self.close()
            warnings.warn(
                f"results will not be stored: {self._path}: {error}; the file is safe to delete",
                Notice,
                stacklevel=2,
            )
        return None


@functools.cache
def _function_identity(function: Callable[..., Any]) -> list[str]:
    source = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()
    libraries = [importlib.metadata.version(name) for name in ("numpy", "scipy", "numba")]
    return [function.__module__, function.__qualname__, source, *libraries]


def _identity(value: Any) -> Any:
    if isinstance(getattr(value, "digest", None), str):
        return {"digest": value.digest}
    if dataclasses.is_dataclass(value):
        read = (f for f in dataclasses.fields(value) if f.metadata.get("changes_results", True))
        return {type(value).__qualname__: {f.name: getattr(value, f.name) for f in read}}
    if isinstance(value, np.ndarray):
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} cannot be part of a stored point")


def _encode_numpy(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if not isinstance(value, np.ndarray):
        raise TypeError(f"a {type(value).__name__} cannot be part of a stored result")
    file = io.BytesIO()
    np.save(file, value, allow_pickle=False)
    return {_ARRAY: base64.b64encode(file.getvalue()).decode()}


def _decode_array(entry: dict[str, Any]) -> Any:
    if _ARRAY not in entry:
        return entry
    return np.load(io.BytesIO(base64.b64decode(entry[_ARRAY])), allow_pickle=False)
