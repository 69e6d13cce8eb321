"""Recognises a value that was probably typed in another unit, such as the SI unit."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

_DB_PER_NEPER = 10 / math.log(10)
# D = -2 pi c beta2 / wavelength**2, at 1550 nm.
_DISPERSION_PER_BETA2 = -7.84e26


class _Quantity(NamedTuple):
    unit: str
    usual: tuple[float, float]  # the magnitudes that are used in practice
    other_units: dict[str, float]  # each with the factor that converts it


_RATE = {"Hz": 1e-9, "MHz": 1e-3}
_DELAY = _Quantity("ps", (1e-4, 1e5), {"s": 1e12})
_QUANTITIES = {
    "span_km": _Quantity("km", (1e-3, 1000), {"m": 1e-3}),
    "attenuation_db_km": _Quantity(
        "dB/km", (0.06, 5), {"dB/m": 1e3, "1/m": 1e3 * _DB_PER_NEPER, "1/km": _DB_PER_NEPER}
    ),
    "dispersion_ps_nm_km": _Quantity(
        "ps/nm/km", (1e-3, 300), {"s/m^2": 1e6, "s^2/m, as beta2": _DISPERSION_PER_BETA2}
    ),
    "slope_ps_nm2_km": _Quantity("ps/nm^2/km", (1e-4, 10), {"s/m^3": 1e-3}),
    "gamma_per_w_km": _Quantity("1/W/km", (0.03, 100), {"1/W/m": 1e3}),
    "wavelength_nm": _Quantity("nm", (800, 2500), {"m": 1e9, "micrometres": 1e3}),
    "baud_gbd": _Quantity("GBd", (0.1, 2000), {"Bd": 1e-9, "MBd": 1e-3}),
    "spacing_ghz": _Quantity("GHz", (1, 5000), {**_RATE, "THz": 1e3}),
    "frequency_offset_ghz": _Quantity("GHz", (0, 100), _RATE),
    "linewidth_khz": _Quantity("kHz", (0, 2e4), {"Hz": 1e-3}),
    "dgd_ps": _DELAY,
    "iq_skew_ps": _DELAY,
    "xy_skew_ps": _DELAY,
}
# `calibrate` writes powers in steps of 0.01 dB, so anything between 0 and this was typed.
_MAX_WATTS = 0.00999


def unit_advice(name: str, value: Any) -> str | None:
    """Says in which unit the value of the key `name` seems to be, or None if it is plausible."""
    values = value if isinstance(value, list | tuple) else [value]
    numbers = (v for v in values if isinstance(v, int | float) and 0 < abs(v) < 1e300)
    return next((text for number in numbers for text in _readings(name, number)), None)


def _readings(name: str, value: float) -> Iterator[str]:
    if name == "signal.power_dbm" and 0 < value < _MAX_WATTS:
        yield f"{value:g} seems to be in W, which is {10 * math.log10(value / 1e-3):.3g} dBm"
    quantity = _QUANTITIES.get(name.rpartition(".")[2])
    if quantity is None:
        return
    low, high = quantity.usual
    if low <= abs(value) <= high:
        return
    for unit, factor in quantity.other_units.items():
        # A unit that brings the value to less than a thousandth is not the one that was meant.
        if max(low, 1e-3) <= abs(value * factor) <= high:
            yield f"{value:g} seems to be in {unit}, which is {value * factor:.6g} {quantity.unit}"
