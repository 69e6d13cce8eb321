"""A cast as the HLS C++ spells it."""

from cbessfm.fixed import Cast

_ROUNDINGS = {"floor": "kFloor", "half-up": "kHalfUp", "even": "kEven"}


def cast_type(cast: Cast) -> str:
    modes = f"Rounding::{_ROUNDINGS[cast.rounding]}, Overflow::k{cast.overflow.title()}"
    return f"Cast<{cast.shift}, {cast.out.width}, {modes}>"
