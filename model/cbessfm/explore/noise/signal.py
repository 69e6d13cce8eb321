"""The errors of the casts on the signal's own path."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from cbessfm.design import Design
from cbessfm.explore.noise.casts import (
    Complex,
    cast_error,
    gaussian_overflow,
    repeated_overflow_share,
    to_spectrum,
    transform_error,
)
from cbessfm.explore.noise.source import Source
from cbessfm.fixed import Cast
from cbessfm.fixed.levels import level_densities, raised_cosine
from cbessfm.fixed.plan import FftPlan, ProductPlan, StepPlan

Sources = tuple[Source, ...]


@dataclass(frozen=True)
class Strength:
    """How strong the signal is at the levels of one kind of transform."""

    rolloff: float
    samples_per_symbol: float
    subbands: int
    points: int
    variance: float  # of a lit rail in the time domain
    repeats: int  # how many such transforms the signal meets

    @classmethod
    def of(cls, design: Design, subbands: int, gain: float, repeats: int = 1) -> Self:
        dbp, points = design.dbp, design.dbp.block // subbands
        # With one polarisation dark, the other carries all the power and alone counts in the SNR.
        crowding = 2 / design.simulation.polarisations
        variance = crowding * subbands * (gain / design.bits.headroom) ** 2
        return cls(
            design.signal.rolloff, dbp.samples_per_symbol, subbands, points, variance, repeats
        )

    def source(
        self, place: str, word: str, cast: Cast, level: int, variance: float | None = None
    ) -> Source:
        scale = 1 / (self.variance * 2**level * self.samples_per_symbol)
        rounding = cast_error(cast)[1] if variance is None else variance
        overflow, rms = _overflow(self, level, cast.out.full_scale, cast.overflow == "wrap")
        return Source(place, word, float(rounding * scale), overflow * scale, cast.out, rms)


@lru_cache(maxsize=4096)
def _overflow(strength: Strength, level: int, limit: float, wraps: bool) -> tuple[float, float]:
    """The overflow error's power, weighted by the matched filter, and the largest rms."""
    spectra = raised_cosine(strength.rolloff, strength.samples_per_symbol, strength.subbands)
    points = strength.points >> level
    densities = level_densities(spectra, points)
    rms = np.sqrt(strength.variance * 2**level * densities)
    powers = gaussian_overflow(limit, wraps, rms) * densities
    if strength.repeats > 1 and not wraps:
        powers *= repeated_overflow_share(limit, rms, points, strength.repeats)
    return float(powers.mean()), float(rms.max())


@lru_cache(maxsize=256)
def transform_sources(strength: Strength, name: str, plan: FftPlan) -> Sources:
    return tuple(
        strength.source(f"{name}.level{stage.level}", "data", stage.cast, stage.level, variance)
        for stage, variance in zip(plan.stages, transform_error(plan).variances, strict=True)
    )


@lru_cache(maxsize=256)
def step_sources(strength: Strength, step: StepPlan) -> tuple[Sources, Sources]:
    """Those before the intensity is taken, and those from the rotation on."""
    way_there = (
        strength.source("gvd", "data", step.gvd.cast, len(step.ifft.stages)),
        *transform_sources(strength, "ifft", step.ifft),
    )
    way_back = (
        strength.source("rotation", "data", step.nlpr.rotation.cast, 0),
        *transform_sources(strength, "fft", step.fft),
    )
    # After a small rotation the signal retraces its way, where its peaks are already cut.
    return way_there, tuple(source._replace(overflow=0.0) for source in way_back)


def product_bias(plan: ProductPlan) -> complex:
    return complex((1 + 1j) * cast_error(plan.cast)[0])


@lru_cache(maxsize=32)
def step_bias(step: StepPlan) -> Complex:
    """The bias of a step's casts, in the spectrum at its output."""
    time = transform_error(step.ifft).bias + product_bias(step.nlpr.rotation)
    spectrum = product_bias(step.gvd) + to_spectrum(time) + transform_error(step.fft).bias
    return np.repeat(spectrum, step.fft.channels)
