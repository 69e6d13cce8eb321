"""Declares design keys as dataclass fields, and checks values against them."""

import dataclasses
import difflib
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from cbessfm.design.errors import InputError
from cbessfm.design.units import unit_advice

Check = Callable[[str, Any], Any]
"""Takes a key's full name and a value; returns the value in its one hashable form."""

AUTO = "auto"
NONE = "none"
_FREE_TEXT_KEYS = ("capture.rx", "capture.tx", "coefficients.trained_for")


def key(default: Any, check: Check) -> Any:
    return dataclasses.field(default=default, metadata={"check": check})


def integer(low: int, high: int) -> Check:
    def check(name: str, value: Any) -> int:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Integral):
            raise InputError(f"{name} must be a whole number, not {value!r}")
        if not low <= int(value) <= high:
            raise InputError(f"{name} must be from {low} to {high}, not {value}")
        return int(value)

    return check


def number(low: float = -math.inf, high: float = math.inf) -> Check:
    def check(name: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(f"{name} must be a number, not {value!r}")
        # An integer can be too large for a float.
        if (isinstance(value, int) and value.bit_length() > 1000) or not math.isfinite(value):
            raise InputError(f"{name} must be finite, not {value}")
        if not low <= float(value) <= high:
            raise InputError(f"{name} must be from {low:g} to {high:g}, not {value}")
        return float(value)

    return check


def power_of_two(low: int, high: int) -> Check:
    def check(name: str, value: Any) -> int:
        whole: int = integer(low, high)(name, value)
        if whole & (whole - 1):
            raise InputError(f"{name} must be a power of two, not {whole}")
        return whole

    return check


def choice(*options: Any) -> Check:
    def check(name: str, value: Any) -> Any:
        if isinstance(value, bool) or value not in options:
            listed = ", ".join(map(str, options))
            raise InputError(f"{name} must be one of {listed}; not {value!r}")
        return options[options.index(value)]

    return check


def boolean(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, not {value!r}")
    return value


def list_of(item: Check) -> Check:
    def check(name: str, value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple):
            raise InputError(f"{name} must be a list such as [1, 2], not {value!r}")
        return tuple(item(f"{name}[{index}]", entry) for index, entry in enumerate(value))

    return check


def one_or_list(item: Check) -> Check:
    def check(name: str, value: Any) -> Any:
        return list_of(item)(name, value) if isinstance(value, list | tuple) else item(name, value)

    return check


def or_auto(check: Check) -> Check:
    return lambda name, value: AUTO if value == AUTO else check(name, value)


def or_none(check: Check) -> Check:
    return lambda name, value: NONE if value == NONE else check(name, value)


def unknown_key(name: str, valid: Iterable[str]) -> InputError:
    """Makes the error for an unknown `name`, which suggests the nearest `valid` full name."""

    def likeness(candidate: str) -> float:
        whole = difflib.SequenceMatcher(None, name.lower(), candidate).ratio()
        leaves = name.lower().rpartition(".")[2], candidate.rpartition(".")[2]
        return whole + difflib.SequenceMatcher(None, *leaves).ratio()

    return InputError(f"unknown key {name}; the nearest valid key is {max(valid, key=likeness)}")


def checked_values(section: Any, prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Checks `values` against the dataclass `section`, and adds the defaults of its other keys."""
    checked = {}
    for field in dataclasses.fields(section):
        if field.name in values:
            checked[field.name] = _checked(field, f"{prefix}.{field.name}", values[field.name])
        else:
            checked[field.name] = field.default
    return checked


def _checked(field: dataclasses.Field[Any], name: str, value: Any) -> Any:
    try:
        return field.metadata["check"](name, value)
    except InputError as error:
        if advice := unit_advice(name, value):
            raise InputError(f"{error}; {advice}") from None
        raise


def plain_value(name: str, value: Any) -> Any:
    """Converts NumPy's values to Python's, and puts a named value in lower case."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        items = [plain_value(name, item) for item in value]
        return tuple(items) if isinstance(value, tuple) else items
    if isinstance(value, str) and name not in _FREE_TEXT_KEYS:
        return value.lower()
    return value
