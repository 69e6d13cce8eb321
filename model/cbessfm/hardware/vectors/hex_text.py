"""Streams as `$readmemh` text: one sample a line, rail 0 in the low bits."""

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import InputError

Stream = NDArray[np.int64]  # (rails, samples) of codes

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_NOT_HEX = 255
_VALUES = np.full(256, _NOT_HEX, np.uint8)
_VALUES[_DIGITS] = _VALUES[np.frombuffer(b"0123456789ABCDEF", np.uint8)] = np.arange(16)


def hex_digits(rails: int, width: int) -> int:
    return -(-rails * width // 4)


def _overlaps(rails: int, width: int) -> list[tuple[int, int, int]]:
    """Lists each rail and hex digit that share a bit, with the digit's bit offset in the rail."""
    return [
        (rail, digit, 4 * digit - rail * width)
        for rail in range(rails)
        for digit in range(rail * width // 4, hex_digits(rail + 1, width))
    ]


def encode_hex(stream: NDArray[np.integer], width: int) -> bytes:
    rails, samples = stream.shape
    unsigned = stream.astype(np.int64) & ((1 << width) - 1)
    digits = np.zeros((hex_digits(rails, width), samples), np.uint8)
    for rail, digit, shift in _overlaps(rails, width):
        part = unsigned[rail] >> shift if shift >= 0 else unsigned[rail] << -shift
        digits[digit] |= (part & 15).astype(np.uint8)
    lines = np.full((samples, len(digits) + 1), ord("\n"), np.uint8)
    lines[:, :-1] = _DIGITS[digits[::-1].T]
    return lines.tobytes()


def decode_hex(data: bytes, rails: int, width: int, label: str) -> Stream:
    """Decodes what `encode_hex` wrote. `label` names the file in messages."""
    count = hex_digits(rails, width)
    words = data.split()
    text = np.array(words, f"S{count + 1}").view(np.uint8).reshape(len(words), count + 1)
    digits = _VALUES[text[:, count - 1 :: -1].T]
    malformed = (digits == _NOT_HEX).any(axis=0) | (text[:, count] != 0)
    too_wide = digits[-1] >> (rails * width - 4 * (count - 1)) != 0
    if (malformed | too_wide).any():
        sample = int(np.argmax(malformed | too_wide))
        raise InputError(
            f"{label}: sample {sample} is {words[sample][:40].decode(errors='replace')!r}, "
            f"not {rails * width} bits in {count} hex digits"
        )
    unsigned = np.zeros((rails, len(words)), np.int64)
    for rail, digit, shift in _overlaps(rails, width):
        part = digits[digit].astype(np.int64)
        unsigned[rail] |= part << shift if shift >= 0 else part >> -shift
    half = 1 << (width - 1)
    return ((unsigned & (2 * half - 1)) ^ half) - half
