"""Folders that are made once for a key, whole, however many processes ask at the same time."""

import hashlib
import itertools
import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from filelock import FileLock

from cbessfm.support.places import cache_folder

KEPT_ENTRIES = 512  # on each shelf


def digest(*parts: str | bytes, files: Mapping[str, bytes] | None = None) -> str:
    hashed = hashlib.sha256()
    for part in itertools.chain(parts, *sorted((files or {}).items())):
        data = os.fsencode(part)
        hashed.update(len(data).to_bytes(8, "little") + data)
    return hashed.hexdigest()[:32]


def write_files(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def cached(shelf: str, key: str, product: str, make: Callable[[Path], None]) -> tuple[Path, bool]:
    """The file `product` that `make(empty folder)` leaves, and whether this call made it."""
    entry, is_fresh = cached_files(f"builds/{shelf}", key, [product], make)
    return entry / product, is_fresh


def cached_files(
    shelf: str, key: str, products: Sequence[str], make: Callable[[Path], None]
) -> tuple[Path, bool]:
    """The same for several files: the folder that holds them."""
    root = cache_folder(shelf)
    entry, scratch = root / key, root / f"{key}.partial"
    with FileLock(root / f"{key}.lock"):
        if all((entry / product).is_file() for product in products):
            os.utime(entry)
            return entry, False
        for leftover in (entry, scratch):
            shutil.rmtree(leftover, ignore_errors=True)
        scratch.mkdir()
        try:
            make(scratch)
            entry.mkdir()
            for product in products:
                (scratch / product).replace(entry / product)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    _drop_least_used(root)
    return entry, True


def _drop_least_used(root: Path) -> None:
    try:
        entries = [entry for entry in root.iterdir() if not entry.suffix]
        entries.sort(key=lambda entry: entry.stat().st_mtime, reverse=True)
    except FileNotFoundError:
        return  # another process is at it
    for entry in entries[KEPT_ENTRIES:]:
        shutil.rmtree(entry, ignore_errors=True)
