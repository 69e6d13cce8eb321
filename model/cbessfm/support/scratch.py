"""Hidden folders for unfinished outputs, and the removal of those that a killed process left.

A `.partial-*` folder holds a lock file and a folder for the work. The system releases the lock
however its process ends, so a free lock means that the work was abandoned.
"""

import contextlib
import re
import shutil
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

_NAME = re.compile(r"\.partial-[0-9a-f]{12}(\.\w+)?")
_LOCK, _WORK = "cbessfm.lock", "unfinished"
# The first release took no lock, so only their age shows that its files were abandoned.
_UNLOCKED_KEPT_S = 7 * 86400
_LOCK_FAILURES = (OSError, NotImplementedError)  # it is held, or the file system has no locks


def scratch_name(parent: Path) -> Path:
    """Choose a new path in `parent` for `scratch_folder`."""
    return parent / f".partial-{uuid.uuid4().hex[:12]}"


@contextlib.contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """Make `path`, yield an empty folder inside it, and remove both afterwards."""
    path.mkdir(parents=True)
    lock = FileLock(path / _LOCK)
    try:
        with contextlib.suppress(*_LOCK_FAILURES):
            lock.acquire()
        (path / _WORK).mkdir()
        yield path / _WORK
    finally:
        lock.release()
        shutil.rmtree(path, ignore_errors=True)


def remove_abandoned(parent: Path) -> None:
    """Remove the scratch folders and files in `parent` whose process has ended."""
    for path in parent.glob(".partial-*"):
        with contextlib.suppress(*_LOCK_FAILURES):
            if _NAME.fullmatch(path.name) and not path.is_symlink():
                _remove_if_abandoned(path)


def _remove_if_abandoned(path: Path) -> None:
    if (path / _LOCK).is_file() and (path / _WORK).is_dir():
        # This raises if the owner is alive. Release before deleting: NFS keeps an open file.
        with FileLock(path / _LOCK, timeout=0):
            pass
    else:
        last_change_s = max(entry.lstat().st_mtime for entry in (path, *path.rglob("*")))
        if time.time() - last_change_s < _UNLOCKED_KEPT_S:
            return
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink()
