"""Dispersion compensation, the receivers and the SNR."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design, InputError
from cbessfm.design.derived import memory_samples
from cbessfm.design.receiver import Receiver
from cbessfm.receiver.adaptive import Carrier, Equaliser
from cbessfm.receiver.tuning import tuned, two_a_symbol
from cbessfm.signals.arrays import Samples, checked_samples, shifted
from cbessfm.signals.pulse import chirp, matched_filter, tail_symbols
from cbessfm.signals.resampling import filter_and_sample

MIN_MEASURED_SYMBOLS = 32
_CHUNK = 1 << 14


@dataclass(frozen=True, eq=False)
class Measurement:
    """What a receiver makes of one model's output."""

    snr_db: float
    symbols: Samples  # each polarisation's gain removed, the ends dropped
    sent: Samples  # the same stretch of the sent symbols
    error_power: NDArray[np.float64]  # per symbol, over the mean sent power: its mean is 1 / SNR


def dispersion_phase(design: Design) -> float:
    """Returns p, such that compensation turns frequency f (cycles a symbol) by p f**2 radians."""
    sign = -1 if design.capture.convention == "conjugate" else 1
    return sign * design.link.accumulated_beta2_s2 / 2 * (2 * math.pi * design.signal.baud_hz) ** 2


def slope_phase(design: Design) -> float:
    """Returns p, such that compensation also turns f by p f**3 radians, in either convention."""
    return design.link.amplifiers_s3[-1] / 6 * (2 * math.pi * design.signal.baud_hz) ** 3


def compensate_dispersion(design: Design, rx: Samples) -> Samples:
    """Undoes the link's dispersion in `rx`, whatever `dbp.block` and `dbp.overlap` are."""
    rx = checked_samples("rx", rx)
    phase = dispersion_phase(design) * design.dbp.samples_per_symbol**2
    cubic_phase = slope_phase(design) * design.dbp.samples_per_symbol**3
    reach = (abs(phase) + abs(cubic_phase)) / (2 * math.pi)
    return filter_and_sample(rx, lambda f: chirp(f, phase, cubic_phase), reach=1.1 * reach + 256)


def to_symbols(design: Design, samples: Samples) -> Samples:
    """Returns the matched filter's output at one sample a symbol. Symbol 0 lies on sample 0."""
    rate = design.dbp.samples_per_symbol
    return matched_filter(checked_samples("samples", samples), rate, design.signal.rolloff, rate)


def compensated_stretch(
    design: Design, rx: Samples, span: range, late_symbols: float = 0.0, more_phase: float = 0.0
) -> Samples:
    """Returns the symbols of `span` after dispersion compensation, with trial corrections."""
    rate, margin = design.dbp.samples_per_symbol, dropped_symbols(design)
    low = math.floor(max(span.start - margin, 0) * rate)
    piece = rx[:, low : math.ceil((span.stop + margin) * rate)]
    phase, start = dispersion_phase(design) + more_phase, (span.start + late_symbols) * rate - low
    rolloff, cubic_phase = design.signal.rolloff, slope_phase(design)
    return matched_filter(piece, rate, rolloff, rate, start, phase, cubic_phase)[:, : len(span)]


def dropped_symbols(design: Design) -> int:
    """Counts the symbols at each end that lack history. It depends on no `[dbp]` key."""
    band = 1 + design.signal.rolloff
    memory_symbols = memory_samples(design.link, design.signal, band) / band
    return math.ceil(0.55 * memory_symbols) + min(tail_symbols(design.signal.rolloff), 256)


def measured_span(design: Design, received: int, sent: int) -> range:
    """Returns the symbols that count towards the SNR, given how many were received and sent."""
    dropped = dropped_symbols(design)
    return range(dropped, min(received, sent) - dropped)


def measure(design: Design, samples: Samples, tx: Samples) -> Measurement:
    """Measures the SNR of `samples`, at `dbp.samples_per_symbol`, with the design's receiver.

    Receiver settings that are still "auto" are fitted to these samples. `prepare` settles them,
    so that all models are measured alike.
    """
    symbols, sent, _ = _received(design, samples, tx)
    return compare(symbols, sent)


def errors_with_leak(design: Design, samples: Samples, tx: Samples) -> Samples:
    """Gives each measured symbol's error, keeping the constant that the adaptive receiver drops.

    Without a frequency offset, a front end's DC shows in that constant alone.
    """
    symbols, sent, _ = _received(design, samples, tx, keeps_leak=True)
    return compare(symbols, sent).symbols - sent


def with_tuned_receiver(design: Design, samples: Samples, tx: Samples) -> Design:
    """Returns the design with the adaptive receiver's open settings fitted to these samples."""
    received = math.ceil(samples.shape[1] / design.dbp.samples_per_symbol)
    settings = tuned(design, samples, tx, _sufficient_span(design, received, tx.shape[1]))
    return with_receiver(design, settings)


def with_receiver(design: Design, settings: Receiver) -> Design:
    """Returns the design with another `[receiver]`, without repeating its warnings."""
    stated = {**design.stated, **settings.values()}
    return dataclasses.replace(design, receiver=settings, stated=stated)


def log_error_and_slope(design: Design, samples: Samples, tx: Samples) -> tuple[float, Samples]:
    """Returns the log of the error's energy, and g: it changes by Re(sum(conj(g) * d samples)).

    g ignores how the equaliser's taps would respond. That matters little, as they are at a minimum.
    """
    symbols, sent, pull_back = _received(design, samples, tx)
    slope, total = np.zeros_like(symbols), 0.0
    for got, wanted, row in zip(symbols, sent, slope, strict=True):
        if energy := _inner(wanted, wanted).real:
            gain = _inner(wanted, got) / energy
            error = got / gain - wanted
            error_energy = _inner(error, error).real
            row[:] = 2 * (error - error_energy / energy * wanted) / gain.conjugate()
            total += error_energy
    return math.log(total), pull_back(slope / total)[:, : samples.shape[1]]


def _received(
    design: Design, samples: Samples, tx: Samples, *, keeps_leak: bool = False
) -> tuple[Samples, Samples, Callable[[Samples], Samples]]:
    """Returns the measured and sent symbols, and a map of gradients from symbols to samples."""
    samples, tx = checked_samples("samples", samples), checked_samples("tx", tx)
    rate, rolloff = design.dbp.samples_per_symbol, design.signal.rolloff
    if not design.receiver.is_adaptive:
        symbols = matched_filter(samples, rate, rolloff, rate)
        span = _sufficient_span(design, symbols.shape[1], tx.shape[1])

        def through_filter(slope: Samples) -> Samples:
            # At two samples a symbol, the matched filter's adjoint is a plain filter too.
            stuffed = np.zeros((2, 2 * symbols.shape[1] + 2), complex)
            stuffed[:, 2 * span.start : 2 * span.stop : 2] = slope
            return matched_filter(stuffed, 2, rolloff, 2 / rate) * (2 / rate)

        return symbols[:, span.start : span.stop], tx[:, span.start : span.stop], through_filter

    design = with_tuned_receiver(design, samples, tx)
    settings, stream = design.receiver, two_a_symbol(design, samples)
    span = _sufficient_span(design, (stream.shape[1] + 1) // 2, tx.shape[1])
    sent = tx[:, span.start : span.stop]
    equaliser = Equaliser(stream, sent, span.start, settings.taps, settings.equaliser_symbols)
    carrier = Carrier(equaliser.symbols(), sent, settings.phase_symbols)

    def through_receiver(slope: Samples) -> Samples:
        spread = equaliser.pulled_back(carrier.pulled_back(slope))
        step = 2 / rate / (1 + 1e-6 * settings.clock_ppm)
        out = matched_filter(spread, 2, rolloff, step, -settings.delay_symbols * rate * step) * step
        return shifted(out, settings.frequency_offset_ghz * 1e9 / design.sample_rate_hz)

    return carrier.at_rest() if keeps_leak else carrier.symbols(), sent, through_receiver


def _sufficient_span(design: Design, received: int, sent: int) -> range:
    span = measured_span(design, received, sent)
    if len(span) < MIN_MEASURED_SYMBOLS:
        raise InputError(too_short(design, min(received, sent)))
    return span


def too_short(design: Design, symbols: int) -> str:
    dropped = dropped_symbols(design)
    return (
        f"{symbols} symbols are too few for an SNR: on this link {dropped} at each end lack "
        f"history, so it takes {2 * dropped + MIN_MEASURED_SYMBOLS} or more"
    )


def compare(symbols: Samples, sent: Samples) -> Measurement:
    """Removes each polarisation's complex gain from `symbols`, in place, and measures the SNR."""
    count = sent.shape[1]
    chunks = [slice(first, first + _CHUNK) for first in range(0, count, _CHUNK)]
    error_power = np.zeros(count)
    sent_energy = 0.0
    for got, wanted in zip(symbols, sent, strict=True):
        energy = sum(_inner(wanted[chunk], wanted[chunk]).real for chunk in chunks)
        if energy == 0:  # the dark polarisation of a single-polarisation signal
            continue
        sent_energy += energy
        gain = sum(_inner(wanted[chunk], got[chunk]) for chunk in chunks) / energy
        if gain == 0:
            error_power[:] = np.inf
            continue
        got *= 1 / gain
        for chunk in chunks:
            error = got[chunk] - wanted[chunk]
            error_power[chunk] += error.real**2 + error.imag**2
    if sent_energy == 0:
        raise InputError("the sent symbols are all zero where the SNR is measured")
    error_power *= count / sent_energy
    with np.errstate(divide="ignore"):
        return Measurement(float(-10 * np.log10(error_power.mean())), symbols, sent, error_power)


def _inner(left: Samples, right: Samples) -> complex:
    # Avoid BLAS, whose sum depends on its thread count.
    return complex(np.multiply(left.conj(), right, dtype=np.complex128).sum())
