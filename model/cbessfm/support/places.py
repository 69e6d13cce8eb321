"""Finds the shipped hardware sources and the caches."""

import atexit
import errno
import functools
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path

from cbessfm.design import Notice
from cbessfm.support.own_sources import PACKAGE


def source_folder(name: str) -> Path:
    """Find a folder such as `rtl`, in an installed wheel or else at the top of the checkout."""
    shipped = PACKAGE / "sources" / name
    return shipped if shipped.is_dir() else PACKAGE.parents[1] / name


def cache_folder(name: str) -> Path:
    """Make a folder under $CBESSFM_CACHE or the user's cache. Raise `OSError` if unwritable."""
    folder = Path(os.environ.get("CBESSFM_CACHE") or _user_cache() / "cbessfm").resolve() / name
    folder.mkdir(parents=True, exist_ok=True)
    _require_writable(folder)
    return folder


def lasting_or_temporary_cache(name: str, entries: Iterable[str] = ()) -> Path:
    """Return `cache_folder` if it and these entries are usable, or else a temporary folder."""
    try:
        folder = cache_folder(name)
        for entry in entries:
            _require_writable(folder / entry)
        if os.statvfs(folder).f_flag & getattr(os, "ST_NOEXEC", 0):
            raise OSError(f"programs may not run from {folder}")
    except OSError as error:
        message = f"builds will not be kept: {error}. CBESSFM_CACHE names another folder for them"
        warnings.warn(message, Notice, stacklevel=3)
        folder = _temporary_cache() / name
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def yowasp_environment() -> dict[str, str]:
    """Point YoWASP's tools at our cache if they cannot write their own, which would stop them."""
    if "YOWASP_CACHE_DIR" in os.environ:
        return {}
    try:
        (_user_cache() / "YoWASP").mkdir(parents=True, exist_ok=True)
        _require_writable(_user_cache() / "YoWASP")
    except OSError:
        return {"YOWASP_CACHE_DIR": str(lasting_or_temporary_cache("yowasp"))}
    return {}


def _require_writable(path: Path) -> None:
    """Raise `OSError` if `path` exists and this process may not change it."""
    needed = os.R_OK | os.W_OK | (os.X_OK if path.is_dir() else 0)
    if path.exists() and not os.access(path, needed):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))


@functools.cache
def _temporary_cache() -> Path:
    folder = tempfile.mkdtemp(prefix="cbessfm-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _user_cache() -> Path:
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    except RuntimeError:
        raise OSError("this user has no home folder") from None
