"""The settings that an instrument writes above or beside a table's numbers."""

import dataclasses
import itertools
import re
from collections.abc import Iterator

import numpy as np

from cbessfm.captures.files import cells
from cbessfm.captures.files.entries import Entry, Setting
from cbessfm.captures.files.names import is_bare_rail, split_unit
from cbessfm.captures.files.stated import quantity_of, setting
from cbessfm.captures.files.table_layout import Layout, split

_ROWS_BESIDE = 32
_LABELLED = re.compile(r"[#%\s]*([^:=]*?)\s*(?:[:=]\s*(.*)|\s([-+.\d].*))?")
_MEASURE = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(\D*)")


def with_settings(entries: list[Entry], lines: list[str], layout: Layout) -> list[Entry]:
    """Adds to each entry the settings and units that the table's first lines give for it."""
    if len(entries) == 1:
        entries = [_without_mathcad_header(entries[0])]
    found = {entry.number or 0: entry for entry in entries}
    channels = [number for number, entry in found.items() if not entry.is_time]

    def add(number: int, stated: dict[str, Setting]) -> None:
        found[number] = dataclasses.replace(found[number], stated=found[number].stated | stated)

    rows = [_cells(line, layout) for line in lines[: layout.first_line + _ROWS_BESIDE]]
    for column, label, texts in _labelled(rows):
        # A label holds for the channels to its right, with one value for all or one for each.
        after = [number for number in channels if number > column] or channels
        if label.lower() == "source" and after and is_bare_rail(texts[0]) and not layout.header:
            found[after[0]] = dataclasses.replace(found[after[0]], name=texts[0])
        texts = texts if len(texts) == len(after) > 2 else [" ".join(texts[:2])] * len(after)
        for number, text in zip(after, texts, strict=True):
            measure = _MEASURE.match(text)
            if measure and (value := cells.parse(measure[1].replace(",", "."), ".")) is not None:
                add(number, setting(label, value * split_unit(f"1 {measure[2].strip()}")[1]))
    for row in [] if layout.is_wide else rows[: layout.first_line - 1][-3:]:
        for number, cell in enumerate(row, start=1):
            rest, factor = split_unit(f"1 {cell}")
            if number in found and rest == "1" and factor != 1:
                add(number, {"unit": Setting(cell, np.array([factor]))})
    return list(found.values())


def _without_mathcad_header(entry: Entry) -> Entry:
    """Drops the bare numbers that start a Tektronix `.dat`: length, interval and trigger point."""
    values, locate = entry.load(), entry.locate
    skipped = next((n for n in (4, 5) if len(values) > n and values[0] == len(values) - n), 0)
    if not skipped or not locate or not 0 < values[1].real < 1e-6:
        return entry
    return dataclasses.replace(
        entry,
        shape=values[skipped:].shape,
        load=lambda: values[skipped:],
        locate=lambda index: locate(index + skipped),
        stated=setting("sample interval", values[1]),
    )


def _cells(line: str, layout: Layout) -> list[str]:
    """Splits a title line, which may have its own delimiter and labels that hold spaces."""
    marks = (layout.delimiter.strip(" "), "\t", ";", "," if layout.decimal == "." else "")
    delimiter = next((mark for mark in marks if mark and mark in line), "\t")
    return [cell.strip() for _, row in split([line], delimiter) for cell in row]


def _labelled(rows: list[list[str]]) -> Iterator[tuple[int, str, list[str]]]:
    """Yields each known label's column, text and values, found in, after or under its cell."""
    for row, below in itertools.pairwise(rows):
        for column, cell in enumerate(row[:_ROWS_BESIDE]):
            match = _LABELLED.fullmatch(cell)
            if match and (quantity_of(match[1]) or match[1].lower() == "source"):
                inside = match[2] or match[3]
                texts = [inside] if inside else list(itertools.takewhile(bool, row[column + 1 :]))
                if texts := texts or [text for text in below[column : column + 1] if column]:
                    yield column, match[1], texts
