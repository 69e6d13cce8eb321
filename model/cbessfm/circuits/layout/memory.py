"""The instances of cbessfm_memory in a block, for the list in an export."""

from dataclasses import dataclass

from cbessfm.circuits.layout.table import Table

DEEPEST_IN_REGISTERS = 4
_LONGEST_REST, _LONGEST_PIECE = 1024, 16384  # as in cbessfm_delay


@dataclass(frozen=True)
class Memory:
    """The parameters of one instance."""

    rows: int
    width: int
    kind: str = "Buffer"
    file: str = ""


def of_delay(width: int, depth: int) -> list[Memory]:
    """The memories of a delay line: none if it is short, and a chain of them if it is long."""
    if depth <= DEEPEST_IN_REGISTERS:
        return []
    piece = min(1 << depth.bit_length() - 1, _LONGEST_PIECE)
    if depth > max(_LONGEST_REST, piece):
        return of_delay(width, piece) * (depth // piece) + of_delay(width, depth % piece)
    return [Memory(depth - 1, width)]


def of_table(table: Table, *, loadable: bool) -> list[Memory]:
    """The memories of a table: a copy for each read port. The bus reads the first one back."""
    first, other = ("ReadTable", "Table") if loadable else ("Rom", "Rom")
    rows, kinds = table.entries // table.row_entries, [first] + [other] * (table.copies - 1)
    return [Memory(rows, table.row_bits, kind, table.file) for kind in kinds]
