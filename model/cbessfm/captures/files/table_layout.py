"""Works out a text table's encoding, delimiter, titles and header from its first lines."""

import codecs
import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cbessfm.captures.files import cells
from cbessfm.captures.files.names import is_bare_rail, is_rail
from cbessfm.design import InputError

Row = tuple[int, list[str]]
"""A line's number, from 1, and its cells."""

_DELIMITERS = ("\t", ";", ",", "|", " ")
_MAX_COLUMNS = 64
_MAX_NARROW = 9  # the columns of two signals and their time
_CUT_DECIMAL = re.compile(r"\s*(-0,\d+|[+-]?\d+,0\d+)([eE][+-]?\d+)?\s*")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-ZÀ-Ü¡¿/0]+[!?])")
_TOO_NARROW = re.compile(r"#{3,}")  # how a spreadsheet shows a number that its column cannot hold
_MISSING = re.compile(rf"|NA|N/A|null|None|{_SPREADSHEET_ERROR.pattern}")
_SPACED_SIGN = re.compile(r" ([+-]) +(?=[\d.])")
_BRACKETED = re.compile(r"\s[(\[][^\s)\]]*[)\]]")
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Layout:
    """Where a table's numbers stand, and how they are spelt."""

    delimiter: str
    decimal: str
    first_line: int
    columns: tuple[int, ...]  # those that hold numbers
    header: list[str]
    width: int  # of the header or the first row, whichever is wider
    is_wide: bool  # time runs along the rows


def find_encoding(start: bytes) -> str:
    for mark, encoding in _BOMS:
        if start.startswith(mark):
            return encoding
    for parity, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[parity::2].count(0) > 0.4 * len(start) and any(start[1 - parity :: 2]):
            return encoding
    # Numbers are ASCII, so a legacy code page can only garble titles.
    return "utf-8-sig"


def split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """Yields the rows that are not blank. Lines are parsed singly, so a stray quote spoils one."""
    for number, line in enumerate(lines, start=1):
        line = line.rstrip("\r\n\x1a").lstrip("\ufeff")
        if '"' in line and len(line) < csv.field_size_limit():
            row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        elif delimiter == " ":
            is_spaced = "+ " in line or "- " in line  # as in 1 + 2i
            row = (_SPACED_SIGN.sub(r"\1", line) if is_spaced else line).replace('"', "").split()
        else:
            row = line.replace('"', "").split(delimiter)
        while row and not row[-1].strip():
            row.pop()
        if row:
            yield number, row


def is_comment(row: list[str]) -> bool:
    first = row[0].strip()
    if not first.startswith(("#", "%")) or _SPREADSHEET_ERROR.fullmatch(first):
        return False
    is_data = all(_TOO_NARROW.fullmatch(cell.strip()) or cells.is_number(cell) for cell in row)
    return not (is_data and len(row) > 1)


def _numeric(row: list[str]) -> tuple[int, ...]:
    """Finds the columns that hold numbers, leaving out the values of a setting like `Points:`."""
    found = [cells.is_number(cell) for cell in row[: _MAX_COLUMNS + 1]]
    is_setting = row[0].strip().endswith(":") and len(row) <= _MAX_NARROW + 1
    first = [*found, False].index(False, 1) if is_setting else 0
    return tuple(column for column in range(first, len(found)) if found[column])


def find_layout(lines: list[str], decimal: str | None) -> Layout:
    if any("\0" in line for line in lines):
        raise InputError("it is not .npz, .npy, .mat, HDF5 or a text table")
    delimiter = _find_delimiter(lines)
    rows = list(split(lines, delimiter))
    patterns = {number: _numeric(row) for number, row in rows if not is_comment(row)}
    counts = Counter(pattern for pattern in patterns.values() if pattern)
    if not counts:
        raise InputError("it has no rows of numbers")
    # Some columns may end early, as symbols do beside samples, so take the widest common pattern.
    columns = max(counts, key=lambda p: (min(counts[p], 16), len(p), counts[p]))
    body = [row for row in rows if patterns.get(row[0]) == columns]
    # A block of settings beside the numbers ends early too, but has labels on its left.
    lasting = counts.most_common(1)[0][0]
    columns = tuple(c for c in columns if c in lasting or not _has_label(body[0][1], c))
    is_wide = len(body) <= _MAX_NARROW < len(columns)
    start = rows.index(body[0])
    if _counts_columns(rows[start][1], columns) and len(body) > 1:
        start, body = start + 1, body[1:]
    while start and _is_damaged(rows[start - 1][1], columns):
        start -= 1
    header: list[str] = []
    if not is_wide:
        above = [lines[number - 1] for number, _ in rows[:start]]
        header = _header(above, delimiter, columns, _has_index([row for _, row in body]))
        while header and _is_incomplete(rows[start - 1][1]) and start > 1:
            start -= 1
    elif _has_index([row for _, row in body]) and start and not rows[start - 1][1][0].strip():
        columns = columns[1:]  # pandas numbers the rows, and leaves the corner empty
    sample = (row[column] for _, row in body for column in columns)
    decimal = decimal or cells.find_decimal(sample, delimiter)
    width = max(len(header), len(body[0][1]))
    return Layout(delimiter, decimal, rows[start][0], columns, header, width, is_wide)


def _find_delimiter(lines: list[str]) -> str:
    """Picks the delimiter that splits most rows into several numbers, or failing that into one."""

    def score(delimiter: str) -> tuple[int, int]:
        rows = [[c.strip() for c in row[:_MAX_COLUMNS]] for _, row in split(lines, delimiter)]
        counts = [n for row in rows if (n := len(_numeric(row))) > 0.55 * sum(map(bool, row))]
        several = sum(count > 1 for count in counts)
        return several if several > len(counts) / 10 else 0, len(counts)

    # A line such as -0,5 or 1,05 cannot be two numbers, so its comma is a decimal mark.
    is_cut = any(map(_CUT_DECIMAL.fullmatch, lines[-len(lines) // 2 :]))
    return max((mark for mark in _DELIMITERS if not (is_cut and mark == ",")), key=score)


def _has_label(row: list[str], column: int) -> bool:
    return bool(column and row[column - 1].strip()) and not cells.is_number(row[column - 1])


def _counts_columns(row: list[str], columns: tuple[int, ...]) -> bool:
    """Tells whether the row is a header of the kind 0, 1, 2, 3, as pandas writes."""
    texts = [row[column].strip() for column in columns]
    return any(texts == [str(first + n) for n in range(len(texts))] for first in (0, 1))


def _is_damaged(row: list[str], columns: tuple[int, ...]) -> bool:
    """Tells whether a row above the numbers is a data row with a bad cell, and not a title."""
    found = tuple(column for column in _numeric(row) if column in columns)
    is_setting = len(columns) == 2 and found == (1,) and row[1].strip(" )")[-1:] not in "ij"
    is_labelled = is_setting or is_comment(row)
    is_header = len(found) > 1 and _counts_columns(row, found)
    return len(found) >= max(1, len(columns) - 1) and not is_labelled and not is_header


def _is_incomplete(row: list[str]) -> bool:
    return all(cells.is_number(cell) or _MISSING.fullmatch(cell.strip()) for cell in row)


def _has_index(body: list[list[str]]) -> bool:
    """Tells whether the first cells label or count the rows."""
    firsts = [row[0].strip() for row in body]
    counts = ([str(first + n) for n in range(len(firsts))] for first in (0, 1))
    return firsts in counts or not cells.is_number(firsts[0])


def _header(
    above: list[str], delimiter: str, columns: tuple[int, ...], has_index: bool
) -> list[str]:
    """Finds the names of the columns in the lines above the numbers."""

    def named_rows(mark: str) -> list[list[str]]:
        # A unit in brackets belongs to the name before it, so it must not become a cell.
        texts = (_BRACKETED.sub("", line) if mark == " " else line for line in reversed(above))
        rows = (_names(row) for _, row in split(texts, mark) if not _is_incomplete(row))
        # R gives its index no name.
        rows = (["", *row] if has_index and len(row) == columns[-1] else row for row in rows)
        # Infiniium names the channels above its settings, whose labels take the first column.
        is_shifted = columns[0] == 0 and not has_index
        rows = (
            r[1:] if is_shifted and r[:1] == [""] and len(r) == columns[-1] + 2 else r for r in rows
        )
        return [row for row in rows if len(row) >= max(columns[-1], min(len(columns), 2))]

    def own(row: list[str]) -> list[str]:
        return [row[column] for column in columns if column < len(row) and row[column]]

    def is_distinct(row: list[str]) -> bool:
        return len(set(own(row))) == len(own(row)) >= max(1, len(columns) - 1)

    rows = named_rows(delimiter)
    stacked = [
        [f"{upper} {lower}".strip() for lower, upper in itertools.zip_longest(*pair, fillvalue="")]
        for pair in itertools.pairwise(rows)
    ]
    # A header may use another delimiter. Each cell must then name a rail, to rule out prose.
    others = (
        row
        for mark in _DELIMITERS
        for row in named_rows(mark)
        if len(row) == columns[-1] + 1 and all(map(is_rail, own(row)[1:]))
    )
    for row in itertools.chain(rows, stacked, others):
        is_lone_rail = len(columns) == 1 and any(map(is_bare_rail, own(row)))
        if is_distinct(row) and (is_lone_rail or sum(map(is_rail, own(row))) > 1):
            return row
    # Names that are not rails make the order a guess, which gets a notice. Skip rows of units.
    near = [r for r in rows[:3] if len(r) > columns[-1] and not any(map(cells.is_number, own(r)))]
    return next(filter(is_distinct, near), next((r for r in near if len(set(own(r))) > 1), []))


def _names(row: list[str]) -> list[str]:
    names = [cell.strip().lstrip("#%").strip() for cell in row]
    return names[1:] if row[0].strip() in ("#", "%") else names
