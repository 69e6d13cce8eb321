"""Notices when cbessfm's own sources change under a process that has imported it."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def _change_times() -> dict[Path, int]:
    return {path: path.lstat().st_mtime_ns for path in PACKAGE.rglob("*.py")}


_AT_IMPORT = _change_times()


def sources_have_changed() -> bool:
    """Tell whether this process may be running other code than the files now hold."""
    return _change_times() != _AT_IMPORT
