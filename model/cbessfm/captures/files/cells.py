"""Numbers as tables spell them: decimal commas, grouped digits, `1+2i`."""

import contextlib
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import InputError

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d*)?")
    for mark, other in _OTHER.items()
}
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '\u2019\u00a0\u202f\u2009]\d{3})+([.,]\d*)?")
_AROUND_SIGN = re.compile(r"\s*([+-])\s*")


def parse(cell: str, decimal: str) -> float | complex | None:
    """Returns the number in a cell whose decimal mark is `decimal`, or None if it has none."""
    text = cell.strip().replace("\u2212", "-")
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^-+.,\d]", "", text)
    if _OTHER[decimal] in text:
        if not _GROUPED[_OTHER[decimal]].fullmatch(text):
            return None
        text = text.replace(_OTHER[decimal], "")
    text = text.replace(",", ".")
    try:
        # A bare I is a column's name. (5) is refused, as some programs write it for -5.
        if len(text) < 2 or text.rstrip(")")[-1:] not in ("i", "j", "I", "J"):
            return float(text)
        body = _AROUND_SIGN.sub(r"\1", text.strip("()")[:-1]).replace("+-", "-")
        return complex(body.rstrip(" *") + "j")
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    return any(parse(cell, decimal) is not None for decimal in _OTHER)


def find_decimal(cells: Iterable[str], delimiter: str) -> str:
    """Finds the decimal mark that these numeric cells use."""
    texts = [cell.strip().replace("\u2212", "-") for cell in cells]
    votes = {mark: sum(parse(text, _OTHER[mark]) is None for text in texts) for mark in _OTHER}
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # Each mark in the cells could be either a decimal mark or a thousands separator.
    marked = [text for text in texts if "." in text or "," in text]
    if not marked or (delimiter == "," and not any("," in text for text in marked)):
        return "."
    if len(marked) == len(texts):
        return "." if "." in marked[0] else ","
    raise InputError(
        f"the mark in {marked[0]!r} could be decimal or group thousands: "
        'set capture.decimal to "point" or "comma"'
    )


def numbers(cells: Sequence[str], decimal: str, locate: Callable[[int], str]) -> NDArray[Any]:
    joined = "\n".join(cells)
    if cells and _OTHER[decimal] not in joined:  # the usual spellings need no `parse`
        plain = joined.replace(",", ".")
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, plain.split("\n")), float, len(cells))
        if plain.count("i") + plain.count("j") == len(cells):
            with contextlib.suppress(ValueError):
                texts = plain.replace("i", "j").split("\n")
                return np.fromiter(map(complex, texts), complex, len(cells))
    values = [parse(cell, decimal) for cell in cells]
    if None in values:
        index = values.index(None)
        cell = cells[index].strip()
        if not cell:
            raise InputError(f"{locate(index)} is empty")
        hint = " with the decimal mark of the rest (capture.decimal)" if is_number(cell) else ""
        raise InputError(f"{locate(index)}: {cell[:40]!r} is not a number{hint}")
    return np.array(values)
