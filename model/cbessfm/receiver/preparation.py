"""Brings a capture to what the models take: their rate, unit power, symbol 0 on sample 0."""

import dataclasses
import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cbessfm.captures.files.paths import CapturePaths
from cbessfm.captures.raw import RawCapture, link_values
from cbessfm.captures.reading import read_capture
from cbessfm.design import Design, InputError, Notice
from cbessfm.design.capture import CaptureSettings
from cbessfm.design.keys import AUTO
from cbessfm.receiver import correlation, measuring
from cbessfm.receiver.faults import warn_of_bad_rails, warn_of_faults
from cbessfm.signals import front_end
from cbessfm.signals.arrays import Samples, mean_power
from cbessfm.signals.limits import check_samples
from cbessfm.signals.resampling import filter_and_sample, resampled_length

_PROBE_SYMBOLS = 4096
_MAX_CLOCK_ERROR = 2e-4
_FITTED_KEYS = ("signal.power_dbm", "link.dispersion_ps_nm_km", "link.residual_ps_nm")
_RATE_KEY, _CONVENTION_KEY = "capture.samples_per_symbol", "capture.convention"


@dataclass(frozen=True, eq=False)
class Capture:
    """`rx` at `dbp.samples_per_symbol` with unit power; `tx` with unit power a polarisation."""

    rx: Samples
    tx: Samples | None


def open_capture(
    design: Design,
    path: CapturePaths | None = None,
    tx_path: CapturePaths | None = None,
) -> tuple[Design, Capture]:
    """Read and prepare a capture; without `path`, the one bundled with the design's preset."""
    return prepare(design, read_capture(design, path, tx_path))


def prepare(design: Design, raw: RawCapture) -> tuple[Design, Capture]:
    """The capture for the models, and the design with its sign convention and receiver settled."""
    design, capture = prepare_undiagnosed(design, raw)
    if not raw.is_pristine or design.capture.without_alignment():
        warn_of_bad_rails(raw, design)
        if capture.tx is not None:
            warn_of_faults(design, capture.rx, capture.tx, _middle(design, capture.tx))
    return design, capture


def prepare_undiagnosed(design: Design, raw: RawCapture) -> tuple[Design, Capture]:
    """`prepare` without its search for faults, for callers that would drop those notices."""
    design = with_recorded_rate(design, raw)
    _warn_of_another_link(design, raw)
    rx = aligned_samples(design, raw.rx)
    tx = None if raw.tx is None else _aligned_symbols(design, rx, raw.tx)
    if design.capture.convention == AUTO:
        design = _with_convention(design, _find_convention(design, raw, rx, tx))
    if tx is not None and design.receiver.is_adaptive:
        # On the one output that no `[dbp]` or `[bits]` key changes, so that all are measured alike.
        design = measuring.with_tuned_receiver(
            design, measuring.compensate_dispersion(design, rx), tx
        )
    return design, Capture(rx, tx)


def with_recorded_rate(design: Design, raw: RawCapture) -> Design:
    """The design with the sample rate that the capture records."""
    if raw.stated_rate and not design.capture.ignore_file_rate:
        return raw.stated_rate.applied_to(design)
    recorded = raw.simulated_with.get(_RATE_KEY)
    if recorded is None or recorded == design.capture.samples_per_symbol:
        return design
    if _RATE_KEY in design.stated:
        raise InputError(
            f"{_RATE_KEY} is {design.capture.samples_per_symbol:g}, but the capture was "
            f"simulated at {recorded:g}; dbp.samples_per_symbol sets the rate of the processing"
        )
    return design.with_values({_RATE_KEY: recorded})


def _warn_of_another_link(design: Design, raw: RawCapture) -> None:
    if not raw.simulated_with:
        return
    recorded = {"link.residual_ps_nm": 0.0, **raw.simulated_with}
    assumed = link_values(design)
    if not raw.is_pristine and design.capture.without_alignment():
        # It stands for a recording, to which `calibrate` has fitted these.
        assumed = {name: value for name, value in assumed.items() if name not in _FITTED_KEYS}
    elif design.capture.convention != AUTO:
        assumed[_CONVENTION_KEY] = design.capture.convention
    differing = [
        f"{name} = {recorded[name]}"
        for name, value in assumed.items()
        if recorded.get(name, value) != value
    ]
    if differing:
        warnings.warn(
            f"the capture was simulated with {', '.join(differing)}; other values change what "
            "the receiver assumes, not the signal. `cbessfm simulate` makes a matching capture",
            Notice,
            stacklevel=4,
        )


def _first_symbol(settings: CaptureSettings) -> int:
    """The first sent symbol whose centre lies in the capture."""
    return max(0, math.ceil(-settings.delay_symbols))


def polarisation_matrix(settings: CaptureSettings) -> Samples:
    """The unitary matrix that takes the received X and Y to the sent ones."""
    angle = math.radians(settings.rotation_deg)
    cross = math.sin(angle) * np.exp(1j * math.radians(settings.rotation_phase_deg))
    rotation = np.array([[math.cos(angle), cross], [-cross.conjugate(), math.cos(angle)]])
    return rotation[:, ::-1] if settings.swap_polarisations else rotation


def aligned_samples(design: Design, rx: Samples) -> Samples:
    """The stored samples as the models take them, with all that `[capture]` states undone."""
    settings = design.capture
    step = settings.samples_per_symbol / design.dbp.samples_per_symbol
    start = (settings.delay_symbols + _first_symbol(settings)) * settings.samples_per_symbol
    length = resampled_length(rx.shape[1], step, start)
    if length == 0:
        raise InputError(f"capture.delay_symbols ({settings.delay_symbols:g}) is past the capture")
    check_samples(length, "the capture at dbp.samples_per_symbol")
    rx = front_end.corrected(design, rx)
    samples: Samples
    if step == 1 and start.is_integer():
        samples = np.array(rx[:, int(start) :], np.complex128, order="C")
    else:
        samples = _resampled(design, rx, step, start)
    if settings.swap_polarisations or settings.rotation_deg:
        samples = polarisation_matrix(settings) @ samples
    power = mean_power(samples)
    if power == 0:
        raise InputError("the capture is all zeros after capture.delay_symbols")
    samples *= 1 / math.sqrt(power)
    return samples


def _resampled(design: Design, rx: Samples, step: float, start: float) -> Samples:
    # The whole band that both rates hold is kept, as nonlinearity widens the spectrum. The
    # slope at its edge, outside the signal's band, keeps the impulse response short.
    stop = 0.5 / max(step, 1)
    signal_edge = (1 + design.signal.rolloff) / 2 / design.capture.samples_per_symbol
    width = max(stop - max(signal_edge, 0.97 * stop), 1e-12)

    def low_pass(frequency: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.sin(np.pi / 2 * np.clip((stop - np.abs(frequency)) / width, 0, 1)) ** 2

    reach = min(4 / width, 2048 * max(step, 1))
    return filter_and_sample(rx, low_pass, reach=reach, step=step, start=start)


def _aligned_symbols(design: Design, rx: Samples, tx: Samples) -> Samples | None:
    settings = design.capture
    received = resampled_length(rx.shape[1], design.dbp.samples_per_symbol)
    first, period = _first_symbol(settings), tx.shape[1]
    tx = np.array(tx.conj() if settings.conjugate_symbols else tx, np.complex128, order="C")
    if not tx.any():
        raise InputError("the sent symbols are all zero")
    tx *= math.sqrt(2 / mean_power(tx))
    once = tx[:, first : first + received]
    if once.shape[1] < received and settings.repeat_symbols is not False:
        repeated = tx.take(np.arange(first, first + received), axis=1, mode="wrap")
        if settings.repeat_symbols is True or _repeats(design, rx, repeated, once.shape[1]):
            once = repeated
        elif received - once.shape[1] > measuring.dropped_symbols(design):
            warnings.warn(
                f"the capture spans {received} symbols, and the {period} sent ones do not seem "
                "to repeat in it: the rest is left out of the SNR (see capture.repeat_symbols)",
                Notice,
                stacklevel=4,
            )
    if (
        len(measuring.measured_span(design, received, once.shape[1]))
        < measuring.MIN_MEASURED_SYMBOLS
    ):
        warnings.warn(measuring.too_short(design, once.shape[1]), Notice, stacklevel=4)
        return None
    return once


def _repeats(design: Design, rx: Samples, repeated: Samples, known: int) -> bool:
    """Whether the symbols after the first `known` match their repetition, to the capture's end."""
    span = measuring.measured_span(design, repeated.shape[1], repeated.shape[1])
    tail = range(max(known, span.start, span.stop - correlation.COHERENT_SYMBOLS), span.stop)
    if len(tail) < measuring.MIN_MEASURED_SYMBOLS:
        return False
    head = range(span.start, min(known, span.stop))[: correlation.COHERENT_SYMBOLS]
    if len(head) < measuring.MIN_MEASURED_SYMBOLS:
        return True  # so few are of no use unless they repeat
    early, late = (
        max(_sightings(design, rx, repeated, part).values(), key=lambda seen: seen.strength)
        for part in (head, tail)
    )
    if not early.is_clear:
        return True  # the design is at fault, and the SNR's warning will say so
    slip = 0.5 + _MAX_CLOCK_ERROR * (tail.start - head.start)
    return (
        late.is_clear
        and late.strength / len(tail) > 0.3 * early.strength / len(head)
        and abs(late.delay_symbols - early.delay_symbols) < slip
    )


def _sightings(
    design: Design, rx: Samples, tx: Samples, span: range
) -> dict[str, correlation.Sighting]:
    """How a short run of symbols shows after dispersion compensation, in each convention."""
    rate, rolloff = design.dbp.samples_per_symbol, design.signal.rolloff
    sent = tx[:, span.start : span.stop]
    reach = correlation.REACH_SYMBOLS + int(_MAX_CLOCK_ERROR * span.start)
    return {
        name: correlation.sight(
            rx, rate, rolloff, sent, span.start, measuring.dispersion_phase(trial), reach
        )
        for name, trial in _in_each_convention(design).items()
    }


def _in_each_convention(design: Design) -> dict[str, Design]:
    return {name: _with_convention(design, name) for name in ("paper", "conjugate")}


def _middle(design: Design, tx: Samples) -> range:
    span = measuring.measured_span(design, tx.shape[1], tx.shape[1])
    first = max(0, len(span) - _PROBE_SYMBOLS) // 2
    return span[first : first + _PROBE_SYMBOLS]


def _telling_convention(design: Design, rx: Samples, tx: Samples) -> str | None:
    """The convention in which the symbols show, if they show clearly better than in the other."""
    span = _middle(design, tx)
    if not design.receiver.is_adaptive:
        sent = tx[:, span.start : span.stop]
        (worse_db, _), (better_db, name) = sorted(
            (measuring.compare(measuring.compensated_stretch(trial, rx, span), sent).snr_db, name)
            for name, trial in _in_each_convention(design).items()
        )
        if better_db > max(worse_db + 0.5, 0):
            return name
    seen = _sightings(design, rx, tx, span[: correlation.COHERENT_SYMBOLS])
    other, name = sorted(seen, key=lambda name: seen[name].strength)
    return (
        name if seen[name].is_clear and seen[name].strength > 1.5 * seen[other].strength else None
    )


def _find_convention(design: Design, raw: RawCapture, rx: Samples, tx: Samples | None) -> str:
    if tx is not None and (found := _telling_convention(design, rx, tx)):
        return found
    if _CONVENTION_KEY in raw.simulated_with:
        return str(raw.simulated_with[_CONVENTION_KEY])
    reason = "there are no sent symbols" if tx is None else "neither fits better"
    warnings.warn(
        f"the sign convention cannot be found, as {reason}: taking the paper's. "
        'capture.convention = "paper" or "conjugate" settles it',
        Notice,
        stacklevel=4,
    )
    return "paper"


def _with_convention(design: Design, convention: str) -> Design:
    # Not `with_values`, which would check the whole design and give its warnings again.
    return dataclasses.replace(
        design,
        capture=dataclasses.replace(design.capture, convention=convention),
        stated={**design.stated, _CONVENTION_KEY: convention},
    )
