"""The memories of a block: its tables as the RTL reads them, and its delay lines."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
DEEPEST_IN_REGISTERS = 4
_LONGEST_REST, _LONGEST_PIECE = 1024, 16384  # as in cbessfm_delay


@dataclass(frozen=True)
class Memory:
    """One instance of cbessfm_memory, for the list in an export."""

    rows: int
    width: int
    kind: str = "Buffer"
    file: str = ""


def delay_memories(width: int, depth: int) -> list[Memory]:
    """Lists the memories of a delay line: none if it is short, and a chain if it is long."""
    if depth <= DEEPEST_IN_REGISTERS:
        return []
    piece = min(1 << depth.bit_length() - 1, _LONGEST_PIECE)
    if depth > max(_LONGEST_REST, piece):
        return delay_memories(width, piece) * (depth // piece) + delay_memories(
            width, depth % piece
        )
    return [Memory(depth - 1, width)]


@dataclass(frozen=True, eq=False)
class Table:
    """A table as the RTL reads it: complex entries, a whole row at a time."""

    name: str  # of its file, without ".hex"
    codes: NDArray[Any]  # (re/im, entries)
    width: int  # of a rail
    row_entries: int
    copies: int = 1  # one for each read port

    @property
    def file(self) -> str:
        return f"{self.name}.hex"

    @property
    def array(self) -> str:
        """The table's name among an ASIC's constants, which serve flows that ignore `initial`."""
        return self.name.title().replace("_", "")

    @property
    def entries(self) -> int:
        return int(self.codes.shape[1])

    @property
    def row_bits(self) -> int:
        return 2 * self.width * self.row_entries

    def hex_text(self) -> bytes:
        """Writes a line for each row, in two's complement with entry 0's real rail lowest."""
        rails = self.codes.T.reshape(-1, 2 * self.row_entries, 1).astype(np.int32)
        bits = (rails >> np.arange(self.width, dtype=np.int32) & 1).astype(np.uint8)
        bits = np.pad(bits.reshape(len(rails), -1), [(0, 0), (0, -self.row_bits % 4)])
        nibbles = np.packbits(bits.reshape(len(rails), -1, 4), axis=2, bitorder="little")
        lines = np.pad(_DIGITS[nibbles[:, ::-1, 0]], [(0, 0), (0, 1)], constant_values=ord("\n"))
        return lines.tobytes()

    def memories(self, *, loadable: bool) -> list[Memory]:
        """Lists a copy for each read port. The bus reads the first one back."""
        first, other = ("ReadTable", "Table") if loadable else ("Rom", "Rom")
        rows, kinds = self.entries // self.row_entries, [first] + [other] * (self.copies - 1)
        return [Memory(rows, self.row_bits, kind, self.file) for kind in kinds]
