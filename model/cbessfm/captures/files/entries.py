"""An array in a file, known by name and shape before it is loaded."""

import dataclasses
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import InputError
from cbessfm.signals.limits import MAX_SAMPLES, check_samples

Loader = Callable[[], NDArray[Any]]

MAX_CELLS = 64
_COMPLEX_FIELDS = (("real", "imag"), ("re", "im"), ("r", "i"))


class Setting(NamedTuple):
    """A figure that a file states, in SI units, under the file's own label."""

    label: str
    values: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Entry:
    """An array or a column, and what its file says about it."""

    name: str  # with "/" after each group or struct
    shape: tuple[int, ...]  # without axes of length 1
    kind: str  # "real", "complex", "pickled", or what else it is
    load: Loader
    # For a table: the number of its column or row, from 1, and where each value stands.
    number: int | None = None
    locate: Callable[[int], str] | None = None
    stated: dict[str, Setting] = dataclasses.field(default_factory=dict)  # by quantity
    times: "Entry | None" = None
    content: Hashable = dataclasses.field(default_factory=object)  # equal for links to one array

    @property
    def length(self) -> int:
        return max(self.shape, default=1)

    @property
    def rails(self) -> int:
        """The number of real values in each sample, or 0 if the entry cannot hold samples."""
        if len(self.shape) not in (1, 2) or 0 in self.shape:
            return 0
        return math.prod(self.shape) // self.length * {"real": 1, "complex": 2}.get(self.kind, 0)

    def rows(self) -> NDArray[Any]:
        """Loads the values, with time along the second axis."""
        check_samples(self.length, self.name)
        values = self.load().reshape(self.shape[0], -1)
        return values.T if values.shape[0] > values.shape[1] else values

    def rail(self, number: int) -> "Entry":
        """Returns one row of a matrix, counted from 1."""
        if len(self.shape) != 2 or not 1 <= number <= min(self.shape):
            raise InputError(f"{self} has no rail {number}; they count from 1")
        return dataclasses.replace(
            self,
            name=f"{self.name}:{number}",
            shape=(self.length,),
            load=lambda: self.rows()[number - 1],
            content=(self.content, number),
        )

    @cached_property
    def is_time(self) -> bool:
        """Whether the values rise like times or an index, which may restart in each segment."""
        if self.rails != 1 or not 8 <= self.length <= MAX_SAMPLES:
            return False
        values = self.rows()[0]
        return bool(np.sum(values[1:] > values[:-1]) > 20 * np.sum(values[1:] < values[:-1]))

    def __str__(self) -> str:
        return f"{self.name} ({self.kind}, {' x '.join(map(str, self.shape or (1,)))})"


def unreadable(name: str, kind: str) -> Entry:
    """Makes an entry without values, so that an error can say what the name refers to."""
    return Entry(name, (), kind, lambda: np.empty(0))


def entries_of(name: str, shape: tuple[int, ...], dtype: np.dtype, load: Loader) -> Iterator[Entry]:
    """Yields the entry of a plain array, or one for each field of a record array."""
    if dtype.names is None or dtype.hasobject:
        kinds = {"i": "real", "u": "real", "f": "real", "c": "complex"}
        kind = "pickled" if dtype.hasobject else kinds.get(dtype.kind, "other")
        yield Entry(name, tuple(size for size in shape if size != 1), kind, load)
        return
    fields = {field.lower(): field for field in dtype.names if dtype[field].kind in "iuf"}
    for real, imaginary in _COMPLEX_FIELDS:
        if len(dtype.names) == 2 and set(fields) == {real, imaginary}:
            joined = partial(_joined, load, fields[real], fields[imaginary])
            yield from entries_of(name, shape, np.dtype(complex), joined)
            return
    for field in dtype.names:
        part = dtype[field]
        loader = partial(_field, load, field)
        yield from entries_of(f"{name}/{field}", (*shape, *part.shape), part.base, loader)


def _joined(load: Loader, real: str, imaginary: str) -> NDArray[Any]:
    records = load()
    return join(records[real], records[imaginary])


def _field(load: Loader, field: str) -> NDArray[Any]:
    return load()[field]


def join(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[np.complexfloating]:
    # Not real + 1j * imaginary, which turns an infinity into NaN.
    joined = np.empty(real.shape, np.result_type(real, imaginary, np.complex64))
    joined.real, joined.imag = real, imaginary
    return joined
