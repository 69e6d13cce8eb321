"""The `[link]` and `[signal]` sections: the fibre and what is sent through it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from cbessfm.design.errors import InputError
from cbessfm.design.keys import NONE, choice, integer, key, number, one_or_list, or_none

LIGHT_SPEED_M_S = 299_792_458.0

PerSpan = float | tuple[float, ...]
PER_SPAN_KEYS = (
    "span_km",
    "attenuation_db_km",
    "dispersion_ps_nm_km",
    "gamma_per_w_km",
    "noise_figure_db",
    "slope_ps_nm2_km",
    "power_offset_db",
)


@dataclass(frozen=True)
class Span:
    """One fibre and the amplifier after it, which makes up its loss exactly."""

    length_km: float
    alpha_per_km: float  # power decays as exp(-alpha z)
    beta2_s2_km: float
    gamma_per_w_km: float
    noise_figure_db: float
    beta3_s3_km: float = 0.0
    launch_ratio: float = 1.0  # its launch power over `signal.power_dbm`

    @property
    def kerr_per_w_km(self) -> float:
        """The nonlinearity at its start, for each watt of `signal.power_dbm`."""
        return self.gamma_per_w_km * self.launch_ratio


# A back-to-back link is a metre of ideal fibre, so that steps and rotations still have a place.
_PATCH_CORD = Span(0.001, 0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Link:
    spans: int = key(15, integer(0, 1000))
    span_km: PerSpan = key(80.0, one_or_list(number(0.001, 1000)))
    attenuation_db_km: PerSpan = key(0.2, one_or_list(number(0, 5)))
    dispersion_ps_nm_km: PerSpan = key(17.0, one_or_list(number(-300, 300)))
    gamma_per_w_km: PerSpan = key(1.27, one_or_list(number(0, 100)))
    noise_figure_db: PerSpan = key(4.5, one_or_list(number(-100, 40)))
    wavelength_nm: float = key(1550.0, number(800, 2500))
    residual_ps_nm: float = key(0.0, number(-1e6, 1e6))
    slope_ps_nm2_km: PerSpan | str = key(NONE, or_none(one_or_list(number(-10, 10))))
    power_offset_db: PerSpan = key(0.0, one_or_list(number(-40, 40)))

    def __post_init__(self) -> None:
        for name in PER_SPAN_KEYS:
            value = getattr(self, name)
            if isinstance(value, tuple) and len(value) != self.spans:
                raise InputError(
                    f"link.{name} lists {len(value)} values, but link.spans is {self.spans}"
                )

    @cached_property
    def fibres(self) -> tuple[Span, ...]:
        """The spans from transmitter to receiver. There is always at least one."""
        if self.spans == 0:
            return (_PATCH_CORD,)
        values = (getattr(self, name) for name in PER_SPAN_KEYS)
        columns = (v if isinstance(v, tuple) else (v,) * self.spans for v in values)
        return tuple(
            Span(
                length_km=km,
                alpha_per_km=loss * math.log(10) / 10,
                beta2_s2_km=dispersion * self.s2_per_ps_nm,
                gamma_per_w_km=gamma,
                noise_figure_db=figure,
                beta3_s3_km=0.0 if slope == NONE else self._beta3_s3_km(dispersion, slope),
                launch_ratio=10 ** (offset_db / 10),
            )
            for km, loss, dispersion, gamma, figure, slope, offset_db in zip(*columns, strict=True)
        )

    def _beta3_s3_km(self, dispersion_ps_nm_km: float, slope_ps_nm2_km: float) -> float:
        """Computes beta3 = (wavelength**2 / (2 pi c))**2 (S + 2 D / wavelength)."""
        sum_ps_nm2_km = slope_ps_nm2_km + 2 * dispersion_ps_nm_km / self.wavelength_nm
        return 1e12 * self.s2_per_ps_nm**2 * sum_ps_nm2_km

    @cached_property
    def amplifiers_km(self) -> tuple[float, ...]:
        """Where each span starts, and where the last one ends."""
        return (0.0, *accumulate(span.length_km for span in self.fibres))

    @cached_property
    def amplifiers_s2(self) -> tuple[float, ...]:
        """The integral of beta2 from the transmitter to each place in `amplifiers_km`."""
        return (0.0, *accumulate(span.beta2_s2_km * span.length_km for span in self.fibres))

    @cached_property
    def amplifiers_s3(self) -> tuple[float, ...]:
        """The integral of beta3 from the transmitter to each place in `amplifiers_km`."""
        return (0.0, *accumulate(span.beta3_s3_km * span.length_km for span in self.fibres))

    @property
    def s2_per_ps_nm(self) -> float:
        """The accumulated beta2 that a dispersion of 1 ps/nm amounts to."""
        return -1e-3 * (self.wavelength_nm * 1e-9) ** 2 / (2 * math.pi * LIGHT_SPEED_M_S)

    @property
    def residual_s2(self) -> float:
        """The accumulated beta2 of the linear stretch between the last span and the receiver."""
        return self.residual_ps_nm * self.s2_per_ps_nm

    @property
    def length_km(self) -> float:
        return sum(span.length_km for span in self.fibres)

    @property
    def accumulated_ps_nm(self) -> float:
        return self.accumulated_beta2_s2 / self.s2_per_ps_nm

    @property
    def accumulated_beta2_s2(self) -> float:
        return sum(span.beta2_s2_km * span.length_km for span in self.fibres) + self.residual_s2


@dataclass(frozen=True)
class Signal:
    baud_gbd: float = key(93.0, number(0.1, 2000))
    qam: int = key(64, choice(4, 16, 64, 256, 1024))
    rolloff: float = key(0.05, number(0, 1))
    channels: int = key(5, integer(1, 101))
    spacing_ghz: float = key(100.0, number(0.1, 5000))
    power_dbm: float = key(3.5, number(-40, 30))

    def __post_init__(self) -> None:
        if self.channels > 1 and self.spacing_ghz < self.baud_gbd:
            raise InputError(
                f"signal.spacing_ghz ({self.spacing_ghz:g}) is below signal.baud_gbd "
                f"({self.baud_gbd:g}), so the {self.channels} channels would overlap"
            )

    @property
    def baud_hz(self) -> float:
        return self.baud_gbd * 1e9

    @property
    def power_w(self) -> float:
        return 1e-3 * 10 ** (self.power_dbm / 10)
