"""CSV and other text tables, with time down the columns or along the rows."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.captures.files import cells
from cbessfm.captures.files.entries import Entry
from cbessfm.captures.files.table_layout import (
    Layout,
    Row,
    find_encoding,
    find_layout,
    is_comment,
    split,
)
from cbessfm.captures.files.table_settings import with_settings
from cbessfm.design import InputError
from cbessfm.signals.limits import MAX_TABLE_BYTES, check_samples

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 400, 4096
_CHUNK_ROWS = 1 << 15


@contextmanager
def open_table(path: Path, decimal: str) -> Iterator[list[Entry]]:
    """Lists a table's columns or rows. `decimal` is the value of `capture.decimal`."""
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise InputError(f"a text table may take {MAX_TABLE_BYTES >> 30} GiB at most")
    with path.open("rb") as start:
        encoding = find_encoding(start.read(_SAMPLE_CHARACTERS))
    with path.open(encoding=encoding, errors="replace") as file:
        lines = [line[:_SAMPLE_CHARACTERS] for line in itertools.islice(file, _SAMPLE_LINES)]
        layout = find_layout(lines, cells.MARKS.get(decimal))
        file.seek(0)
        rows = (
            (number, row)
            for number, row in split(file, layout.delimiter)
            if number >= layout.first_line and not is_comment(row)
        )
        entries = list(_row_entries(rows, layout) if layout.is_wide else _columns(rows, layout))
    yield with_settings(entries, lines, layout)


def _entry(name: str, number: int, values: NDArray[Any], locate: Callable[[int], str]) -> Entry:
    kind = "complex" if np.iscomplexobj(values) else "real"
    return Entry(name or str(number), values.shape, kind, lambda: values, number, locate)


def _row_entries(rows: Iterator[Row], layout: Layout) -> Iterator[Entry]:
    skipped = layout.columns[0]
    for number, (line, row) in enumerate(rows, start=1):
        locate = partial(_along_row, line, skipped)
        values = cells.numbers(row[skipped:], layout.decimal, locate)
        yield _entry(row[0].strip() if skipped else "", number, values, locate)


def _along_row(line: int, skipped: int, index: int) -> str:
    return f"line {line}, column {skipped + index + 1}"


def _down_column(lines: NDArray[np.int_], column: int, index: int) -> str:
    return f"line {lines[index]}, column {column + 1}"


def _columns(rows: Iterator[Row], layout: Layout) -> Iterator[Entry]:
    line_chunks: list[NDArray[np.int_]] = []
    chunks: dict[int, list[NDArray[Any]]] = {column: [] for column in layout.columns}
    ended: dict[int, str] = {}
    while chunk := list(itertools.islice(rows, _CHUNK_ROWS)):
        check_samples(len(line_chunks) * _CHUNK_ROWS + len(chunk), "the table")
        _check_widths(chunk, layout)
        line_chunks.append(np.array([line for line, _ in chunk]))
        for column, parts in chunks.items():
            texts = [row[column] if column < len(row) else "" for _, row in chunk]
            while texts and not texts[-1].strip():
                texts.pop()
            if texts and column in ended:
                raise InputError(f"{ended[column]} is empty")
            locate = partial(_down_column, line_chunks[-1], column)
            parts.append(cells.numbers(texts, layout.decimal, locate))
            if len(texts) < len(chunk):
                ended.setdefault(column, locate(len(texts)))
    lines = np.concatenate(line_chunks)
    for column, parts in chunks.items():
        name = layout.header[column] if column < len(layout.header) else ""
        locate = partial(_down_column, lines, column)
        yield _entry("" if name.isdigit() else name, column + 1, np.concatenate(parts), locate)


def _check_widths(chunk: list[Row], layout: Layout) -> None:
    for line, row in chunk:
        if len(row) > layout.width and cells.is_number(row[-1]):
            raise InputError(f"line {line} has {len(row)} cells where the rest have {layout.width}")
