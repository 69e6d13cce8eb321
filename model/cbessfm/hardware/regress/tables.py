"""Holds the tables and parameters of the RTL under test to the model's, bit by bit.

Stimulus cannot do this with certainty: rounding hides an entry's lowest bit for most inputs, and
with narrow data words for all of them.
"""

import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from cbessfm.hardware.regress.results import Case
from cbessfm.hardware.simulation.sources import DESIGN_PACKAGE, Rtl, without_comments


def check_tables(rtl: Rtl, tables: Iterable[str]) -> Iterator[Case]:
    """A case for each of `tables` that came from the user, and one for their package."""
    for name in dict.fromkeys(tables):
        for path in [rtl.tables / name] if rtl.is_export else rtl.own_tables:
            if path.name == name:
                yield Case("tables", name, _table_difference(rtl.generated / name, path))
    if rtl.is_export:
        expected, actual = (units[DESIGN_PACKAGE] for units in (rtl.shipped, rtl.own))
        yield Case("tables", "parameters", _package_difference(expected.path, actual.path))


def _text(path: Path) -> str:
    return without_comments(path.read_text(errors="replace"))


def _table_difference(right: Path, path: Path) -> str:
    if not path.is_file():
        return f"{path} is missing"
    expected, actual = _text(right).split(), _text(path).split()
    row_words = 2 if right.suffix == ".txt" else 1  # the load image has an address and data
    for index, (word, found) in enumerate(zip(expected, actual, strict=False)):
        row = index // row_words
        if word == found:
            continue
        if not re.fullmatch("[0-9a-fA-F][0-9a-fA-F_]*", found):
            return f"{path}, row {row}: expected {word}, actual {found[:80]}"
        if flipped := int(word, 16) ^ int(found.replace("_", ""), 16):
            bit = (flipped & -flipped).bit_length() - 1
            return f"{path}, row {row}, bit {bit}: expected {word}, actual {found}"
    if len(expected) != len(actual):
        return f"{path}, words: expected {len(expected)}, actual {len(actual)}"
    return ""


def _tokens(path: Path) -> list[tuple[str, int]]:
    lines = enumerate(_text(path).splitlines(), 1)
    return [(token, number) for number, line in lines for token in re.findall(r"\w+|\S", line)]


def _package_difference(right: Path, path: Path) -> str:
    pairs = itertools.zip_longest(_tokens(right), _tokens(path), fillvalue=("the end", 0))
    for (expected, _), (actual, line) in pairs:
        if expected != actual:
            return (
                f"{path}, line {line}: expected {expected[:80]}, actual {actual[:80]}; "
                "it was edited, or exported for another design"
            )
    return ""
