"""Limits on the size of a capture, which are checked before its memory is allocated."""

from cbessfm.design import InputError

MAX_SAMPLES = 1 << 27
"""The most samples in each polarisation. Both together take 4 GiB as complex128."""
MAX_SIMULATED_SAMPLES = 1 << 26
MAX_TABLE_BYTES = 4 << 30


def check_samples(count: int, label: str) -> None:
    if count > MAX_SAMPLES:
        raise InputError(f"{label} has {count} samples, over the limit of {MAX_SAMPLES}")
