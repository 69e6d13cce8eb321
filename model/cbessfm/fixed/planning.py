"""Derives every format and shift from a design. docs/datapath.md gives the reasons."""

import math
from collections.abc import Sequence
from functools import lru_cache

from cbessfm.design import Design, InputError
from cbessfm.design.bits import Bits
from cbessfm.fixed.formats import Cast, CircleFormat, Format
from cbessfm.fixed.levels import peak_densities
from cbessfm.fixed.plan import (
    DatapathPlan,
    ExponentialPlan,
    FftPlan,
    FftStage,
    FirPlan,
    FramingPlan,
    IntensityPlan,
    MimoPlan,
    NlprPlan,
    ProductPlan,
    SmallAngleNlprPlan,
    StepPlan,
    StreamNlprPlan,
    StreamStepPlan,
)
from cbessfm.golden.filters import require_bit_true_form

MAX_TABLE_ENTRIES = 1 << 25
# A level may fall this many bits short of the headroom before it gets another integer bit.
# It lets the in-band bins at 1.125 samples a symbol, 0.085 bit above the mean, keep their format.
_HEADROOM_SLACK_BITS = 0.1
# The phase range exceeds the mean phase by this factor, so that a dark input stays inside it.
DARK_MARGIN = 1.1
_CROSS_BAND_WEIGHT = 1.5
# A filter with n taps a side has a centre tap of up to about this over n, of the sum of all.
_CENTRE_TAP_TIMES_SIDE = 4


def build_plan(design: Design) -> DatapathPlan:
    """Every size, format and shift of a design that has a bit-true form."""
    require_bit_true_form(design)
    dbp, bits = design.dbp, design.bits
    if dbp.steps * dbp.block > MAX_TABLE_ENTRIES:
        raise InputError(
            f"dbp.steps ({dbp.steps}) times dbp.block ({dbp.block}) is over the bit-true model's "
            f"limit of {MAX_TABLE_ENTRIES:,} table entries"
        )
    # The first GVD table scales the strongest subband to exactly the headroom asked for.
    band_rms = math.sqrt(dbp.subbands * peak_densities(design, dbp.subbands)[0])
    gain = 2 ** math.floor(math.log2(band_rms) + 1e-9) / band_rms if dbp.steps else 1.0
    gain = 1.0 if gain > 1 - 1e-9 else gain

    framing, has_short_frames = FramingPlan(dbp.block, dbp.overlap, dbp.lead), dbp.framing == "step"
    at_input, inner = _integer_bits(design, 1, 1.0), _integer_bits(design, dbp.subbands, gain)
    time = Format.with_integer_bits(bits.input, at_input[0])

    steps: list[StepPlan | StreamStepPlan] = []
    for index in range(dbp.steps * has_short_frames):
        steps.append(_stream_step_plan(bits.of_step(index), time, inner, framing, dbp.side_taps))
        time = steps[-1].nlpr.rotation.output
    fft = _outer_transform(bits, time, at_input)
    spectrum = fft.output
    for index in range(dbp.steps * (not has_short_frames)):
        steps.append(_step_plan(bits.of_step(index), spectrum, inner, dbp.subbands))
        spectrum = steps[-1].fft.output

    at_output = _integer_bits(design, 1, gain)
    output = Format.with_integer_bits(bits.output, at_output[0])
    ifft = _outer_transform(bits, output, at_output, inverse=True)
    return DatapathPlan(
        framing=framing,
        subbands=dbp.subbands,
        fft=fft,
        steps=tuple(steps),
        gvd=_gvd_plan(bits, spectrum, ifft.input),
        ifft=ifft,
        input_scale=2 / bits.headroom,  # unit power puts each of four rails at an rms of 1/2
        gain=gain,
    )


def fft_plan(
    levels: Sequence[Format],
    channels: int,
    twiddle: Format,
    rounding: str,
    overflow: str,
    *,
    inverse: bool = False,
) -> FftPlan:
    """A transform through the formats `levels`, given from the time domain to the spectrum.

    In values, the forward transform is the plain DFT and the inverse one includes 1/size.
    """
    size = 1 << (len(levels) - 1)
    stages = []
    for butterfly in range(len(levels) - 1):
        source, level = (butterfly + 1, butterfly) if inverse else (butterfly, butterfly + 1)
        shift = levels[source].frac + inverse - levels[level].frac
        cast = Cast(shift, levels[level], rounding, overflow)
        stages.append(FftStage(size * channels >> (butterfly + 1), level, levels[source], cast))
    ordered = tuple(reversed(stages) if inverse else stages)
    return FftPlan(size, channels, inverse, twiddle, ordered)


def _integer_bits(design: Design, subbands: int, gain: float) -> tuple[int, ...]:
    """Per level, the fewest integer bits that keep the headroom, given an input that just does."""
    peaks = peak_densities(design, subbands)
    variances = (gain**2 * subbands * 2**level * peak for level, peak in enumerate(peaks))
    return tuple(1 + math.ceil(math.log2(v) / 2 - _HEADROOM_SLACK_BITS) for v in variances)


def _unit(width: int, kind: type[Format] = Format) -> Format:
    """The format that spans -1 to 1."""
    return kind(width, width - 1)


def _signal_formats(bits: Bits, integer_bits: Sequence[int]) -> list[Format]:
    return [Format.with_integer_bits(bits.data_at(i), m) for i, m in enumerate(integer_bits)]


def _outer_transform(
    bits: Bits, time: Format, integer_bits: Sequence[int], *, inverse: bool = False
) -> FftPlan:
    """A transform of the whole band, next to a framer or a deframer whose word is `time`."""
    levels = [time, *_signal_formats(bits, integer_bits)[1:]]
    modes = bits.rounding_of("fft"), bits.overflow
    return fft_plan(levels, 1, _unit(bits.twiddle), *modes, inverse=inverse)


def _product_plan(x: Format, factor: Format, out: Format, bits: Bits, block: str) -> ProductPlan:
    shift = x.frac + factor.frac - out.frac
    return ProductPlan(x, factor, Cast(shift, out, bits.rounding_of(block), bits.overflow))


def _gvd_plan(bits: Bits, source: Format, target: Format) -> ProductPlan:
    return _product_plan(source, _unit(bits.gvd), target, bits, "gvd")


@lru_cache(maxsize=256)
def _step_plan(
    bits: Bits, source: Format, integer_bits: tuple[int, ...], subbands: int
) -> StepPlan:
    levels = _signal_formats(bits, integer_bits)
    twiddle = _unit(bits.twiddle, CircleFormat if bits.cancel_twiddle_error else Format)
    transform = (levels, subbands, twiddle, bits.rounding_of("fft"), bits.overflow)
    ifft, fft = fft_plan(*transform, inverse=True), fft_plan(*transform)
    intensity, exponential, rotation = _around_filter(bits, levels[0])
    mimo = _mimo_plan(bits, intensity.output, fft.length, subbands)
    nlpr = NlprPlan(intensity, mimo, exponential, rotation)
    return StepPlan(_gvd_plan(bits, source, ifft.input), ifft, nlpr, fft)


@lru_cache(maxsize=256)
def _stream_step_plan(
    bits: Bits, source: Format, integer_bits: tuple[int, ...], framing: FramingPlan, side_taps: int
) -> StreamStepPlan:
    time = _signal_formats(bits, integer_bits)[0]
    fft = _outer_transform(bits, source, integer_bits)
    ifft = _outer_transform(bits, time, integer_bits, inverse=True)
    intensity, exponential, rotation = _around_filter(bits, time)
    power, phase = intensity.output, exponential.input
    tap = _filter_entry(bits, power, _CENTRE_TAP_TIMES_SIDE / max(side_taps, 1))
    if bits.small_angle_rad:  # the phase and the taps are then in radians
        more = round(-math.log2(bits.small_angle_rad))
        tap, phase = (Format(word.width, word.frac + more) for word in (tap, phase))
        rotation = _product_plan(time, phase, time, bits, "rotation")
    fir = FirPlan(power, tap, side_taps, _product_plan(power, tap, phase, bits, "mimo").cast)
    nlpr: StreamNlprPlan | SmallAngleNlprPlan = StreamNlprPlan(
        intensity, fir, exponential, rotation
    )
    if bits.small_angle_rad:
        nlpr = SmallAngleNlprPlan(intensity, fir, rotation)
    return StreamStepPlan(
        framing, fft, _gvd_plan(bits, fft.output, ifft.input), ifft, framing, nlpr
    )


def _around_filter(bits: Bits, time: Format) -> tuple[IntensityPlan, ExponentialPlan, ProductPlan]:
    """The intensity, the exponential and the rotation of a signal in the format `time`."""
    modes = bits.rounding_of("mimo"), bits.overflow
    power = Format.with_integer_bits(bits.intensity, 2 * time.integer_bits - 1)
    intensity = IntensityPlan(
        input=time,
        offset=round(_mean_of_full_scale(bits) * 4 ** (time.width - 1)),
        cast=Cast(2 * time.frac - power.frac, power, *modes),
    )
    # The phase word is in units of its own range, which only the tables know.
    phase, address = _unit(bits.phase), _unit(bits.address)
    phasor = Format.with_integer_bits(bits.lut, 2)
    exponential = ExponentialPlan(phase, Cast(phase.frac - address.frac, address, *modes), phasor)
    return intensity, exponential, _product_plan(time, phasor, time, bits, "rotation")


def _mean_of_full_scale(bits: Bits) -> float:
    """The mean intensity, over a full scale that is the square of a rail's."""
    return 4 / bits.headroom**2


def _filter_entry(bits: Bits, power: Format, share: float) -> Format:
    """For entries up to this share of the gain from the mean intensity to the mean phase."""
    largest = min(share, 1.0) / (DARK_MARGIN * _mean_of_full_scale(bits) * power.full_scale)
    return Format.with_integer_bits(bits.mimo, 1 + math.ceil(math.log2(largest)))


def _mimo_plan(bits: Bits, power: Format, block: int, subbands: int) -> MimoPlan:
    channels = max(subbands // 2, 1)
    stages = (block // 2 // channels).bit_length() - 1
    transform = (channels, _unit(bits.mimo_twiddle), bits.rounding_of("mimo"), bits.overflow)
    dark = DARK_MARGIN * _mean_of_full_scale(bits)
    fft = fft_plan(_filter_formats(power, dark, stages), *transform)
    ifft = fft_plan(_filter_formats(_unit(bits.phase), 1.0, stages), *transform, inverse=True)
    strongest_band = _CROSS_BAND_WEIGHT / (1 + _CROSS_BAND_WEIGHT * (subbands - 1))
    entry = _filter_entry(bits, power, strongest_band)
    return MimoPlan(fft, _product_plan(fft.output, entry, ifft.input, bits, "mimo"), ifft)


def _filter_formats(time: Format, dark_of_full_scale: float, stages: int) -> list[Format]:
    """Levels that hold noise, which grows by sqrt(2) a stage, and a dark frame, which doubles."""
    formats = []
    for level in range(stages + 1):
        dark_growth = math.ceil(math.log2(dark_of_full_scale) + level) if level else 0
        growth, dropped = max((level + 1) // 2, dark_growth), level // 2
        formats.append(Format(time.width + growth - dropped, time.frac - dropped))
    return formats
