"""Fixed-point formats, and the quantisers between them."""

from dataclasses import dataclass

from cbessfm.design import InputError
from cbessfm.design.bits import OVERFLOWS, ROUNDINGS


@dataclass(frozen=True)
class Format:
    """A signed word of `width` bits whose value is code / 2**frac."""

    width: int
    frac: int

    @classmethod
    def with_integer_bits(cls, width: int, integer_bits: int) -> "Format":
        return cls(width, width - integer_bits)

    @classmethod
    def unit(cls, width: int) -> "Format":
        """Returns the format that spans -1 to 1."""
        return cls(width, width - 1)

    @property
    def integer_bits(self) -> int:
        """The bits before the binary point, with the sign."""
        return self.width - self.frac

    @property
    def min_code(self) -> int:
        return -(1 << (self.width - 1))

    @property
    def max_code(self) -> int:
        return (1 << (self.width - 1)) - 1

    @property
    def lsb(self) -> float:
        return 2.0**-self.frac

    @property
    def full_scale(self) -> float:
        return 2.0 ** (self.integer_bits - 1)

    def __str__(self) -> str:
        return f"S{self.integer_bits}.{self.frac}"


@dataclass(frozen=True)
class CircleFormat(Format):
    """A twiddle format whose words are chosen to lie near the unit circle, at a cost in angle.

    It serves an inverse transform that a forward one follows, since their angle errors cancel.
    """


@dataclass(frozen=True)
class Cast:
    """Drops `shift` low bits by `rounding`, then brings the result into `out` by `overflow`.

    A `shift` of zero or less appends zeros and is exact.
    """

    shift: int
    out: Format
    rounding: str
    overflow: str

    def __post_init__(self) -> None:
        for mode, modes in ((self.rounding, ROUNDINGS), (self.overflow, OVERFLOWS)):
            if mode not in modes:
                raise InputError(f"{mode!r} is not one of {', '.join(modes)}")
