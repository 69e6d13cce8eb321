"""A whole link, from random symbols to the capture of the channel under test."""

import json
import math
import numbers
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft

from cbessfm.captures.raw import UNRECORDED_DEFAULTS, RawCapture, link_values
from cbessfm.design import Design, InputError
from cbessfm.signals.arrays import Samples, mean_power
from cbessfm.signals.limits import MAX_SIMULATED_SAMPLES, check_samples
from cbessfm.signals.resampling import sample_periodic
from cbessfm.simulator import fibre, impairments, transmitter
from cbessfm.support.progress import progress_bar

MIN_SYMBOLS = 16
# A call of the compiled loop cannot be interrupted, so each gets about a second of work.
_SAMPLE_STEPS_PER_CALL = 1 << 27


def simulate(design: Design, symbols: int, seed: int) -> RawCapture:
    """Simulates one period of a periodic signal, at `capture.samples_per_symbol`.

    The seed alone decides the symbols and the noise, so they are the same at any launch power.
    """
    return simulate_taps(design, symbols, seed, [len(design.link.fibres)])[0]


def simulate_taps(
    design: Design, symbols: int, seed: int, spans: Sequence[int]
) -> list[RawCapture]:
    """Simulates the captures after each of these numbers of spans, in one propagation."""
    _check(design, symbols, seed, spans)
    size = grid_size(design, symbols)
    symbol_rng, noise_rng, laser_rng, *local_rngs = np.random.default_rng(seed).spawn(
        3 + max(spans)
    )
    lit = design.simulation.polarisations
    sent = transmitter.draw_symbols(design.signal, symbols, lit, symbol_rng)
    field = fft.ifft(transmitter.modulate(design.signal, sent, size)[:lit], norm="forward")
    field = impairments.with_laser_noise(design, field, symbols / design.signal.baud_hz, laser_rng)
    tx = sent[transmitter.channel_numbers(design.signal).index(0)].copy()
    if design.capture.convention == "conjugate":
        tx = tx.conj()
    fields = propagate(design, field, design.signal.baud_hz / symbols, noise_rng, max(spans))
    taps = {
        count: RawCapture(
            _received(design, field, symbols, local_rngs[count - 1]),
            tx,
            _record(design, count, seed),
        )
        for count, field in enumerate(fields, start=1)
        if count in spans
    }
    return [taps[count] for count in spans]


def _check(design: Design, symbols: int, seed: int, spans: Sequence[int]) -> None:
    signal, capture = design.signal, design.capture
    if not all(isinstance(value, numbers.Integral) for value in (symbols, seed, *spans)):
        raise InputError(
            f"symbols, seed and spans must be whole numbers, not {symbols, seed, spans}"
        )
    if symbols < MIN_SYMBOLS:
        raise InputError(f"a simulation needs {MIN_SYMBOLS} symbols or more, not {symbols}")
    check_samples(symbols, "the simulation")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    most = len(design.link.fibres)
    if not spans or not all(1 <= count <= most for count in spans):
        raise InputError(f"taps must follow 1 to {most} spans, not {list(spans)}")
    if capture.channels > signal.channels or capture.channels % 2 == 0:
        raise InputError(
            f"capture.channels ({capture.channels}) must be odd, so that the channel under test "
            f"is its centre, and at most signal.channels ({signal.channels})"
        )
    needed = _band_hz(design, capture.channels) / signal.baud_hz
    if capture.samples_per_symbol < needed - 1e-9:
        raise InputError(
            f"capture.samples_per_symbol ({capture.samples_per_symbol:g}) must be at least "
            f"{needed:.3f} to hold capture.channels ({capture.channels})"
        )
    for number, span in enumerate(design.link.fibres, start=1):
        noise_w = fibre.noise_density_w_hz(span, design.link.wavelength_nm) * signal.baud_hz
        if noise_w > 1e6 * signal.power_w:
            raise InputError(
                f"the amplifier after span {number} buries the signal under 60 dB of noise or "
                "more: check link.span_km and link.attenuation_db_km"
            )


def _band_hz(design: Design, channels: int) -> float:
    signal = design.signal
    return (channels - 1) * signal.spacing_ghz * 1e9 + signal.baud_hz * (1 + signal.rolloff)


def grid_size(design: Design, symbols: int) -> int:
    """Chooses the number of samples on which the fibre is simulated, which is a power of two."""
    signal, rate = design.signal, design.simulation.samples_per_symbol
    whole_band_hz = _band_hz(design, signal.channels | 1)
    outer, inner = whole_band_hz / 2 / signal.baud_hz, (1 + signal.rolloff) / 2
    if isinstance(rate, str):
        # No product of three waves may alias onto the channel under test. With enough dispersion,
        # only products that aliasing would phase-match matter, and they need a lower rate.
        is_dispersive = all(
            fibre.mismatch_per_km(span, whole_band_hz) > 5 for span in design.link.fibres
        )
        rate = (
            outer
            + inner
            + (math.sqrt(2) * math.hypot(outer, inner) if is_dispersive else 2 * outer)
        )
    elif rate < 2 * outer:
        raise InputError(
            f"simulation.samples_per_symbol ({rate:g}) must be at least {2 * outer:.3f} "
            f"to hold signal.channels ({signal.channels})"
        )
    samples = math.ceil(symbols * max(rate, design.capture.samples_per_symbol))
    if samples > MAX_SIMULATED_SAMPLES:
        raise InputError(
            f"{symbols} symbols need a grid of {samples} samples, "
            f"over the simulator's limit of {MAX_SIMULATED_SAMPLES}"
        )
    return max(256, 1 << (samples - 1).bit_length())


def steps_per_span(design: Design) -> list[int]:
    signal, steps = design.signal, design.simulation.steps_per_span
    band_hz, power_w = _band_hz(design, signal.channels), signal.channels * signal.power_w
    return [
        fibre.steps_needed(span, band_hz, power_w) if isinstance(steps, str) else steps
        for span in design.link.fibres
    ]


def propagate(
    design: Design, field: Samples, bin_hz: float, rng: np.random.Generator | None, spans: int
) -> Iterator[Samples]:
    """Yields the field in sqrt(W) after each of `spans` amplifiers. `rng=None` adds no noise."""
    from cbessfm.simulator.split_step import (
        SplitStep,  # it imports numba, so only when needed
    )

    size = field.shape[1]
    split_step, counts = SplitStep(size), steps_per_span(design)[:spans]
    batch = max(16, _SAMPLE_STEPS_PER_CALL // size)
    with progress_bar(sum(counts), "simulate", "step") as bar:
        for span, steps in zip(design.link.fibres, counts, strict=False):
            edges_km = fibre.step_edges_km(span, steps)
            dispersion, kerr = fibre.step_phases(span, edges_km, bin_hz)
            linear = np.stack([dispersion, fibre.slope_phases(span, edges_km, bin_hz)])
            power_w = mean_power(field)
            for first in range(0, steps, batch):
                last = min(first + batch, steps)
                part = linear[:, first : last + 1].copy()
                if last < steps:
                    part[:, -1] = 0  # the next call applies this dispersion
                field = split_step(field, part[0], kerr[first:last], slope=part[1])
                bar.update(last - first)
            # Every step conserves power, but the rounded twiddles lose 2e-7 of it each time.
            field *= math.sqrt(power_w / mean_power(field))
            if rng is not None:
                noise_w = fibre.noise_density_w_hz(span, design.link.wavelength_nm) * bin_hz * size
                noise = rng.standard_normal((len(field), 2 * size), np.float32).view(np.complex64)
                field += math.sqrt(noise_w / 2) * noise
            yield field


def _received(design: Design, field: Samples, symbols: int, rng: np.random.Generator) -> Samples:
    rx = _demultiplexed(design, field, symbols)
    if design.capture.convention == "conjugate":
        rx = rx.conj()
    if design.simulation.impairments():
        rx = impairments.recorded(design, rx, rng)
    return rx.astype(np.complex64)


def _demultiplexed(design: Design, field: Samples, symbols: int) -> Samples:
    """Filters out the received channels' slots ideally, as far as the sample rate holds them."""
    signal, rate = design.signal, design.capture.samples_per_symbol
    width = rate
    if signal.channels > 1:
        slots = design.capture.channels * signal.spacing_ghz / signal.baud_gbd
        width = min(rate, max(slots, _band_hz(design, design.capture.channels) / signal.baud_hz))
    bins = transmitter.centred_bins(math.floor(width * symbols + 1e-6))
    spectrum = np.zeros((2, len(bins)), np.complex128)
    spectrum[: len(field)] = fft.fft(field, norm="forward")[:, bins]
    if design.link.residual_ps_nm:
        radians_s = 2 * math.pi * signal.baud_hz * bins / symbols
        spectrum *= np.exp(-0.5j * design.link.residual_s2 * radians_s**2)
    late = impairments.delayed_spectrum(design, spectrum, bins / symbols)
    return sample_periodic(late, rate * symbols * (1 + 1e-6 * design.simulation.clock_ppm))


def _record(design: Design, spans: int, seed: int) -> dict[str, object]:
    values = {k: v[:spans] if isinstance(v, list) else v for k, v in link_values(design).items()}
    for name, default in UNRECORDED_DEFAULTS.items():
        if values[name] == default:
            del values[name]
    is_conjugate = design.capture.convention == "conjugate"
    return values | {
        "link.spans": min(spans, design.link.spans),
        "capture.samples_per_symbol": design.capture.samples_per_symbol,
        "capture.channels": design.capture.channels,
        "capture.convention": "conjugate" if is_conjugate else "paper",
        "seed": int(seed),
        **json.loads(json.dumps(design.simulation.impairments())),
    }
