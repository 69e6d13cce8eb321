"""Predicts the penalty of any word lengths from the plan and the tables, with no signal run."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cbessfm.design import Design, InputError
from cbessfm.explore.noise.casts import (
    Complex,
    to_spectrum,
    to_time,
    transform_error,
)
from cbessfm.explore.noise.patterns import accumulated_power, twiddle_error
from cbessfm.explore.noise.phase import PhaseNoise, phase_noise, phase_variance_rad2
from cbessfm.explore.noise.response import PhaseResponse
from cbessfm.explore.noise.signal import (
    Strength,
    product_bias,
    step_bias,
    step_sources,
    transform_sources,
)
from cbessfm.explore.noise.source import Source
from cbessfm.fixed import Cast, DatapathPlan, build_plan
from cbessfm.fixed.gvd_tables import gvd_tables, ideal_factors, twiddle_gains
from cbessfm.fixed.levels import band_spectra
from cbessfm.fixed.plan import NlprPlan
from cbessfm.fixed.tables import filter_taps
from cbessfm.fixed.twiddles import bit_reversal
from cbessfm.golden import step_filters

# An error in the signal upsets the phase through the intensity (twice), and is itself rotated.
_NONLINEAR_SPREAD = 3
_REMEMBERED = 256


def predict_penalty_db(
    design: Design, golden_snr_db: float, response: PhaseResponse | None = None
) -> float:
    return NoiseModel(design, response).penalty_db(design, golden_snr_db)


def to_penalty_db(noise: float, golden_snr_db: float) -> float:
    """`noise` is relative to all that is received, the link's own noise included."""
    return 10 * math.log10(1 + noise * (1 + 10 ** (golden_snr_db / 10)))


def to_noise(penalty_db: float, golden_snr_db: float) -> float:
    return (10 ** (penalty_db / 10) - 1) / (1 + 10 ** (golden_snr_db / 10))


class NoiseModel:
    """For designs that differ from `design` in `[bits]` alone; it remembers what they share."""

    def __init__(self, design: Design, response: PhaseResponse | None = None) -> None:
        self._design, plan = design, build_plan(design)
        mimo = step_filters(design).mimo
        self._first_alike = [0] * len(mimo)
        for index in range(1, len(mimo)):
            repeats = np.array_equal(mimo[index], mimo[index - 1])
            self._first_alike[index] = self._first_alike[index - 1] if repeats else index
        self._variances_rad2 = {
            first: phase_variance_rad2(
                design, plan.steps[first].nlpr, filter_taps(plan, mimo[first])
            )
            for first in set(self._first_alike)
        }
        self._total_rad2 = sum(self._variances_rad2[first] for first in self._first_alike)
        self._response = response or PhaseResponse.typical(self._total_rad2, len(mimo))
        # The signal's power density, which is also the matched filter's, in stream order.
        block, grid = design.dbp.block, band_spectra(design, 1)[0]
        centres = (np.arange(len(grid)) + 0.5) / len(grid)
        self._density = np.interp(bit_reversal(block) / block, centres, grid, period=1)
        self._memory: dict[Any, Any] = {}

    def penalty_db(self, design: Design, golden_snr_db: float) -> float:
        return to_penalty_db(self.noise(design), golden_snr_db)

    def noise(self, design: Design) -> float:
        """All quantisation noise at the symbols, over the received power."""
        return sum(source.power for _, source in self.sources(design))

    def sources(self, design: Design) -> Iterator[tuple[int | None, Source]]:
        """Each source with its step, or None outside the steps."""
        if dataclasses.replace(design, bits=self._design.bits) != self._design:
            raise InputError("a noise model serves designs that differ in [bits] alone")
        plan = build_plan(design)
        phases = [self._phase(design, plan, i, step.nlpr) for i, step in enumerate(plan.steps)]
        outer = Strength.of(design, 1, 1.0), Strength.of(design, 1, plan.gain)
        adc = Cast(64, plan.input, "even", "saturate")
        yield None, outer[0].source("input", "input", adc, 0)
        yield from ((None, s) for s in transform_sources(outer[0], "fft", plan.fft))

        table_errors = self._gvd_errors(design, plan, phases)
        walk_off = design.memory_samples / max(len(phases), 1) / design.dbp.block
        twiddles = [twiddle_error(step.fft.size, step.fft.twiddle) for step in plan.steps]
        ripples = accumulated_power((error.there_and_back for error in twiddles), walk_off)
        biases = accumulated_power((phase.bias for phase in phases), walk_off)
        strength = Strength.of(design, plan.subbands, plan.gain, len(plan.steps))
        for i, (step, phase) in enumerate(zip(plan.steps, phases, strict=True)):
            spread = _NONLINEAR_SPREAD * phase.variance_rad2
            ripple = ripples[i] / design.dbp.samples_per_symbol + spread * twiddles[i].scattered
            yield i, Source("gvd.table", "gvd", spread * table_errors[i], format=step.gvd.factor)
            yield i, Source("twiddles", "twiddle", ripple, format=step.fft.twiddle)
            way_there, way_back = step_sources(strength, step)
            yield from ((i, s) for s in (*way_there, *phase.sources, *way_back))
            yield i, Source("mimo.bias", "rounding", biases[i])

        scattered = twiddle_error(plan.fft.size, plan.fft.twiddle).scattered
        scattered *= 2 / design.dbp.samples_per_symbol
        yield None, Source("twiddles", "twiddle", scattered, format=plan.fft.twiddle)
        yield None, Source("gvd.table", "gvd", table_errors[-1], format=plan.gvd.factor)
        yield None, outer[1].source("gvd", "data", plan.gvd.cast, len(plan.ifft.stages))
        *inner, last = transform_sources(outer[1], "ifft", plan.ifft)
        yield from ((None, s) for s in (*inner, last._replace(word="output")))
        yield None, Source("bias", "rounding", self._bias_power(design, plan, phases))

    def _remembered(self, key: Any, compute: Any) -> Any:
        # Python's dictionaries keep their order, so the least recently used entry is the first.
        value = self._memory.pop(key) if key in self._memory else compute()
        self._memory[key] = value
        if len(self._memory) > _REMEMBERED + 4 * len(self._first_alike):
            del self._memory[next(iter(self._memory))]
        return value

    def _phase(self, design: Design, plan: DatapathPlan, index: int, nlpr: NlprPlan) -> PhaseNoise:
        first = self._first_alike[index]

        def compute() -> PhaseNoise:
            share = self._variances_rad2[first] / (self._total_rad2 or 1)
            response = PhaseResponse(*(share * term for term in self._response))
            taps = filter_taps(plan, step_filters(design).mimo[first])
            return phase_noise(design, nlpr, taps, response)

        found: PhaseNoise = self._remembered((first, design.bits.headroom, nlpr), compute)
        return found

    def _ideal(
        self, design: Design, plan: DatapathPlan, phases: Sequence[PhaseNoise]
    ) -> list[Complex]:
        means = [phase.mean_rad for phase in phases]
        found: list[Complex] = self._remembered(
            ("ideal", design.bits.cancel_gvd_error), lambda: [*ideal_factors(design, plan, means)]
        )
        return found

    def _gvd_errors(
        self, design: Design, plan: DatapathPlan, phases: Sequence[PhaseNoise]
    ) -> list[float]:
        """After each GVD table, the in-band variance of the response so far over the ideal one."""
        formats = [*(step.gvd.factor for step in plan.steps), plan.gvd.factor]

        def compute() -> list[float]:
            ideals = self._ideal(design, plan, phases)
            tables = gvd_tables(design, plan, ideals)
            response, errors = np.ones(plan.framing.block, np.complex128), []
            weights = self._density / self._density.sum()
            for codes, ideal, gain in zip(tables, ideals, twiddle_gains(plan), strict=True):
                response *= (codes[0] + 1j * codes[1]) * ideal.conj()
                response = (response.reshape(len(gain), -1) * gain[:, None]).ravel()
                response *= 1 / np.sum(weights * response)
                errors.append(float(np.sum(weights * np.abs(response - 1) ** 2)))
            return errors

        twiddles = (plan.fft.twiddle, *(step.fft.twiddle for step in plan.steps))
        cancels = design.bits.cancel_gvd_error, design.bits.cancel_twiddle_error
        found: list[float] = self._remembered((*formats, *twiddles, *cancels), compute)
        return found

    def _bias_power(
        self, design: Design, plan: DatapathPlan, phases: Sequence[PhaseNoise]
    ) -> float:
        """Carries biased rounding to the output. Most of it lands in the overlap and is dropped."""
        spectrum = transform_error(plan.fft).bias.copy()
        *ideals, final = self._ideal(design, plan, phases)
        for step, ideal in zip(plan.steps, ideals, strict=True):
            spectrum *= ideal
            spectrum += step_bias(step)
        spectrum = spectrum * final + product_bias(plan.gvd)
        time, kept = to_time(spectrum) + transform_error(plan.ifft).bias, plan.framing
        time[: kept.lead] = time[kept.lead + kept.hop :] = 0
        filtered = np.sum(np.abs(to_spectrum(time)) ** 2 * self._density) / kept.block / kept.hop
        signal = 2 * Strength.of(design, 1, plan.gain).variance
        return float(filtered / design.dbp.samples_per_symbol / signal)
