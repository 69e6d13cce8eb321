"""How formats and casts are written under the LAYOUT checksum, and in the HLS C++."""

from cbessfm.fixed import Cast, Format

_HLS_ROUNDINGS = {"floor": "kFloor", "half-up": "kHalfUp", "even": "kEven"}


def spelt(word: Format | Cast) -> str:
    """Spells a word for the LAYOUT checksum. Chips store that, so the text must not change."""
    if isinstance(word, Cast):
        return f"{word.shift},{spelt(word.out)},{word.rounding},{word.overflow}"
    return f"{word.width}.{word.frac}"


def cast_type(cast: Cast) -> str:
    """Names the C++ type that performs `cast`."""
    modes = f"Rounding::{_HLS_ROUNDINGS[cast.rounding]}, Overflow::k{cast.overflow.title()}"
    return f"Cast<{cast.shift}, {cast.out.width}, {modes}>"
