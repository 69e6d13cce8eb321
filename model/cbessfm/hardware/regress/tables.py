"""Compares the tables and parameters of the RTL under test with the model's, bit by bit.

Stimulus cannot do this with certainty: rounding hides an entry's lowest bit for most inputs, and
with narrow data words for all of them.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from cbessfm.hardware.regress.parameters import package_difference
from cbessfm.hardware.regress.results import Case
from cbessfm.hardware.rtl.sources import CONSTANTS_PACKAGE
from cbessfm.hardware.simulation.sources import Rtl

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)  # as $readmemh allows them


def check_tables(rtl: Rtl, tables: Iterable[str]) -> Iterator[Case]:
    """Checks each of `tables` that came from the user, and each generated package."""
    for name in dict.fromkeys(tables):
        for path in [rtl.tables / name] if rtl.is_export else rtl.own_tables:
            if path.name == name:
                yield Case("tables", name, _table_difference(rtl.generated / name, path))
    if rtl.is_export:
        yield Case("tables", "parameters", package_difference(rtl))
    if CONSTANTS_PACKAGE in rtl.own:
        yield Case("tables", "constants", package_difference(rtl, CONSTANTS_PACKAGE))


def _text(path: Path) -> str:
    return _COMMENT.sub(" ", path.read_text(errors="replace"))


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
