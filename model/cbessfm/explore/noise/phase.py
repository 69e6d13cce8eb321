"""The errors between a step's intensity and its phasor."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design
from cbessfm.explore.noise.casts import (
    Complex,
    cast_error,
    intensity_overflow,
    to_time,
    transform_error,
)
from cbessfm.explore.noise.patterns import Spectrum, spectrum_of, twiddle_error
from cbessfm.explore.noise.response import PhaseResponse
from cbessfm.explore.noise.source import Source
from cbessfm.fixed.levels import band_spectra, intensity_moments
from cbessfm.fixed.plan import ExponentialPlan, NlprPlan
from cbessfm.fixed.rounding import apply_cast
from cbessfm.fixed.tables import NlprTables, nlpr_tables, packed_matrix
from cbessfm.fixed.twiddles import bit_reversal, systematic_gain

Real = NDArray[np.float64]

_SIGMAS = np.linspace(-4.5, 4.5, 1999)


class PhaseNoise(NamedTuple):
    sources: tuple[Source, ...]
    variance_rad2: float  # of the true phase
    bias: Spectrum  # of the phase's error that is the same in every frame
    mean_rad: Real


def phase_variance_rad2(design: Design, plan: NlprPlan, taps: Real) -> float:
    means, variances = _moments(design, plan)
    return float(means @ (taps**2).sum(axis=2) @ variances / means.sum())


def _moments(design: Design, plan: NlprPlan) -> tuple[Real, Real]:
    # What the offset stands for. In a very narrow word the offset itself can round to zero.
    mean = 4 * (plan.intensity.input.full_scale / design.bits.headroom) ** 2
    means, variances = intensity_moments(design, mean)
    return means, variances * 2 / design.simulation.polarisations


def phase_noise(design: Design, plan: NlprPlan, taps: Real, response: PhaseResponse) -> PhaseNoise:
    """`response` is this step's share."""
    tables, mimo = nlpr_tables(design, plan, taps), plan.mimo
    offset = plan.intensity.offset * plan.intensity.input.lsb**2
    means, variances = _moments(design, plan)
    shares = means / means.sum()  # of the signal, so of the harm that a channel's phase does
    energy = (taps**2).sum(axis=2)
    phase_variances = energy @ variances
    variance_rad2 = float(shares @ phase_variances)
    intensity_rms, phase_rms = np.sqrt(variances.max()), np.sqrt(phase_variances.max())

    passed = _passed_share(design, taps.shape[2]) * shares[:, None]
    filter_gains = (np.abs(np.fft.fft(taps)) ** 2 * passed[:, None]).mean(axis=2).sum(axis=0)
    in_band, filter_gain = float(passed.mean(axis=1).sum()), float(filter_gains.sum())
    phase_gain = in_band * tables.range_rad**2

    cast = plan.intensity.cast
    overflow = float(
        filter_gains @ intensity_overflow(cast, offset, means, design.simulation.polarisations)
    )
    rounding = cast_error(cast)[1] * filter_gain
    sources = [Source("intensity", "intensity", rounding, overflow, cast.out, intensity_rms)]

    def add(place: str, word: str, level: int, variance: float) -> None:
        is_phase = word == "phase"
        fmt = formats[word][level]
        rms = phase_rms / tables.range_rad if is_phase else intensity_rms
        gain = (phase_gain if is_phase else filter_gain) / 2**level
        sources.append(Source(place, word, variance * gain, 0.0, fmt, rms * 2 ** (level / 2)))

    last = len(mimo.fft.stages)
    formats = {
        "intensity": {stage.level: stage.cast.out for stage in mimo.fft.stages},
        "phase": {last: mimo.matrix.output} | {s.level: s.cast.out for s in mimo.ifft.stages},
    }
    for stage, variance in zip(mimo.fft.stages, transform_error(mimo.fft).variances, strict=True):
        add(f"mimo.fft.level{stage.level}", "intensity", stage.level, variance)
    add("mimo.matrix", "phase", last, cast_error(mimo.matrix.cast)[1])
    for stage, variance in zip(mimo.ifft.stages, transform_error(mimo.ifft).variances, strict=True):
        add(f"mimo.ifft.level{stage.level}", "phase", stage.level, variance)

    ideal, entry = packed_matrix(taps), mimo.matrix.factor
    table_error = (tables.mimo[0] + 1j * tables.mimo[1]) * entry.lsb * tables.range_rad - ideal
    power = float((np.abs(table_error) ** 2).sum(axis=0).mean() * variances.mean()) * in_band
    table_sources = [Source("mimo.table", "mimo", power, format=entry)]

    twiddle = mimo.fft.twiddle
    gains = systematic_gain(mimo.fft.size, twiddle, True).real
    power = (2 * twiddle_error(mimo.fft.size, twiddle).scattered + gains.var()) * variance_rad2
    power += response.noise(gains.mean())
    table_sources.append(Source("mimo.twiddles", "mimo_twiddle", max(power, 0), format=twiddle))

    # A coarse table has a dead zone, which swallows the phase and the noise on it alike.
    noise_rad2 = sum(source.rounding for source in sources)
    centres_rad = taps.sum(axis=2) @ (means - offset)
    spread_rad = np.sqrt(phase_variances + noise_rad2)
    (address_gain, address_power, _), (gain, power, constant_rad) = _look_up_errors(
        plan.exponential, tables, centres_rad, spread_rad, shares
    )
    sources = [source._replace(rounding=source.rounding * gain**2) for source in sources]
    address_power += response.noise(address_gain)
    power = max(power + response.noise(gain), 0)
    address_power = min(max(address_power, 0), power)
    address, rms = plan.exponential.address.out, phase_rms / tables.range_rad
    sources += [
        *table_sources,
        Source("exponential", "lut_address", address_power, 0.0, address, rms),
        Source("exponential.table", "lut", power - address_power, format=plan.exponential.output),
    ]

    bias_rad = _bias_rad(plan, taps, tables.range_rad) + _dc_error(table_error, means - offset)
    bias_rad += constant_rad[:, None]
    seen = _seen_share(design, bias_rad.shape[1])
    bias_rad -= shares @ bias_rad @ seen / seen.sum()
    bias_rad *= np.sqrt(shares[:, None] * len(shares) * seen / seen.mean())
    return PhaseNoise(tuple(sources), variance_rad2, spectrum_of(bias_rad), tables.mean_rad)


def _passed_share(design: Design, points: int) -> Real:
    """For a phase error at each frequency, the share of a channel that it leaves in the band."""
    subbands = design.dbp.subbands
    spectra = band_spectra(design, subbands)[bit_reversal(subbands)]
    overlap = np.fft.ifft(np.abs(np.fft.fft(spectra)) ** 2).real
    overlap /= design.dbp.samples_per_symbol * np.maximum(spectra.sum(axis=1, keepdims=True), 1e-9)
    return overlap[:, np.arange(points) * spectra.shape[1] // points]


def _seen_share(design: Design, points: int) -> Real:
    """How much of each of a subband's samples reaches the part of the frame that is kept."""
    dbp = design.dbp
    position = (np.arange(points) + 0.5) * dbp.block / points
    inside = np.minimum(position - dbp.lead, dbp.lead + dbp.hop - position)
    # On average, half of the link's dispersion is still to come.
    return np.clip(0.5 + inside / max(design.memory_samples / 2, 2 * dbp.subbands), 0, 1)


def _look_up_errors(
    plan: ExponentialPlan, tables: NlprTables, centres_rad: Real, spread_rad: Real, shares: Real
) -> list[tuple[float, float, Real]]:
    """Over the phases that occur: the gain, the error's variance, and its mean in each channel.

    The first is for the address alone, the second with the table's own rounding.
    """
    code_rad = plan.input.lsb * tables.range_rad
    codes = np.rint((centres_rad[:, None] + spread_rad[:, None] * _SIGMAS) / code_rad)
    codes = codes.clip(plan.input.min_code, plan.input.max_code).astype(np.int64)
    addresses = apply_cast(codes, plan.address)
    cosine, sine = tables.exponential[:, addresses] * plan.output.lsb
    address_rad = addresses * plan.address.out.lsb * tables.range_rad
    chance = np.exp(-(_SIGMAS**2) / 2)
    chance /= chance.sum()

    def split(error: Complex) -> tuple[float, float, Real]:
        phase = (codes - (codes @ chance)[:, None]) * code_rad
        mean = error @ chance
        error = error - mean[:, None]
        slope = shares @ (error.imag * phase) @ chance / max(shares @ phase**2 @ chance, 1e-300)
        variance = shares @ np.abs(error - 1j * slope * phase) ** 2 @ chance
        return float(1 + slope), float(variance), np.angle(mean)

    undo = np.exp(-1j * codes * code_rad)
    return [split(np.exp(1j * address_rad) * undo), split((cosine + 1j * sine) * undo)]


def _bias_rad(plan: NlprPlan, taps: Real, range_rad: float) -> Real:
    """What biased rounding adds to each channel's phase, over a frame."""
    mimo = plan.mimo
    if mimo.matrix.cast.rounding == "even":
        return np.zeros(taps.shape[1:])

    def unpacked(words: Complex) -> Real:
        rails = np.stack([words.real, words.imag])
        return rails.T.reshape(1, -1) if len(taps) == 1 else np.tile(rails, (len(taps) // 2, 1))

    before = unpacked(to_time(transform_error(mimo.fft).bias)) + cast_error(plan.intensity.cast)[0]
    after = transform_error(mimo.ifft).bias.copy()
    after[0] += (1 + 1j) * cast_error(mimo.matrix.cast)[0]
    filtered = np.fft.irfft((np.fft.rfft(taps) * np.fft.rfft(before)).sum(axis=1))
    return filtered + range_rad * unpacked(after)


def _dc_error(table_error: Complex, levels: Real) -> Real:
    """Each channel's constant phase error where a band's mean intensity is not the offset."""
    if len(levels) == 1:
        return np.zeros((1, 1))
    packed = levels[0::2] + 1j * levels[1::2]
    error = np.stack([packed, packed.conj()], axis=1).ravel() @ table_error[:, : len(packed)]
    return np.stack([error.real, error.imag], axis=1).reshape(-1, 1)
