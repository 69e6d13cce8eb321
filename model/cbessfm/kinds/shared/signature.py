"""How formats and casts are spelt under the LAYOUT checksum. The spelling never changes."""

from cbessfm.fixed import Cast, Format


def spelt(word: Format | Cast) -> str:
    if isinstance(word, Cast):
        return f"{word.shift},{spelt(word.out)},{word.rounding},{word.overflow}"
    return f"{word.width}.{word.frac}"
