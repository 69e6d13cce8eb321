"""Shows progress bars on stderr, and only when that is a terminal."""

from tqdm import tqdm


def progress_bar(total: int | None, label: str, unit: str) -> tqdm:
    return tqdm(total=total, desc=label, unit=unit, disable=None, leave=False)
