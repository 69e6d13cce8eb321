"""A table as the RTL reads it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


@dataclass(frozen=True, eq=False)
class Table:
    """Complex entries, in rows that are read at once."""

    name: str  # of its file, without ".hex"
    codes: NDArray[Any]  # (re/im, entries)
    width: int  # of a rail
    row_entries: int
    copies: int = 1  # one for each read port

    @property
    def file(self) -> str:
        return f"{self.name}.hex"

    @property
    def entries(self) -> int:
        return int(self.codes.shape[1])

    @property
    def row_bits(self) -> int:
        return 2 * self.width * self.row_entries

    def hex_text(self) -> bytes:
        """Its file has a line for each row, in two's complement with entry 0's real rail lowest."""
        rails = self.codes.T.reshape(-1, 2 * self.row_entries, 1).astype(np.int32)
        bits = (rails >> np.arange(self.width, dtype=np.int32) & 1).astype(np.uint8)
        bits = np.pad(bits.reshape(len(rails), -1), [(0, 0), (0, -self.row_bits % 4)])
        nibbles = np.packbits(bits.reshape(len(rails), -1, 4), axis=2, bitorder="little")
        lines = np.pad(_DIGITS[nibbles[:, ::-1, 0]], [(0, 0), (0, 1)], constant_values=ord("\n"))
        return lines.tobytes()
