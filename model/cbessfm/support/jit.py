"""Compiles numba kernels, with a disk cache that is safe against edits and parallel runs."""

import contextlib
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError

from cbessfm.support.places import cache_folder

njit: Any = numba.njit  # its annotations lack `_nrt`, which leaves out reference counts


def cached_kernels(*shared_sources: str) -> Callable[[Callable[..., Any]], Any]:
    """Make a decorator for kernels that release the GIL and use code from the files named."""
    shared = b"".join(Path(source).read_bytes() for source in shared_sources)

    def kernel(function: Callable[..., Any]) -> Any:
        # numba watches only the kernel's own file, so a digest of all its code joins its name.
        code = shared + Path(inspect.getfile(function)).read_bytes()
        function.__qualname__ += "_" + hashlib.sha256(code).hexdigest()[:8]
        dispatcher = njit(nogil=True)(function)
        if not _enable_cache(dispatcher):
            return dispatcher
        unguarded = dispatcher.compile

        def compile_locked(signature: Any) -> Any:
            # Two processes that save at once can file one's code under the other's argument types.
            lock = FileLock(Path(dispatcher.stats.cache_path, f"{function.__name__}.lock"))
            with global_compiler_lock:
                try:
                    with lock:
                        return compile_or_reset(signature)
                except OSError:  # a full disk, or another user's files
                    dispatcher._cache.disable()
                    return unguarded(signature)

        def compile_or_reset(signature: Any) -> Any:
            try:
                return unguarded(signature)
            except NumbaError:
                raise
            except Exception:  # unpickling a damaged file can raise anything
                dispatcher._cache.flush()
                return unguarded(signature)

        dispatcher.compile = compile_locked
        return dispatcher

    return kernel


def _enable_cache(dispatcher: Any) -> bool:
    """Cache in one of numba's own places, or else in ours. Return False if none is writable."""
    config: Any = numba.config
    with contextlib.suppress(RuntimeError):
        dispatcher.enable_caching()
        return True
    theirs = config.CACHE_DIR
    try:
        config.CACHE_DIR = str(cache_folder("kernels"))
        dispatcher.enable_caching()
    except (OSError, RuntimeError):
        return False
    finally:
        config.CACHE_DIR = theirs
    return True
