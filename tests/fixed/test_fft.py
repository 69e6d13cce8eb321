import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fxp_reference as reference
from cbessfm.design.bits import OVERFLOWS, ROUNDINGS
from cbessfm.fixed import Format, Probe, factor_exponents, twiddle_table
from cbessfm.fixed.blocks.fft import Fft, FftPlan
from cbessfm.fixed.blocks.ifft import IfftPlan
from cbessfm.fixed.formats import CircleFormat
from lone_blocks import lone


def transform(widths, twiddle, channels=1, mode=("even", "saturate"), inverse=False):
    """Unitary scaling through levels of the given widths."""
    levels = [Format.with_integer_bits(w, 1 + (level + 1) // 2) for level, w in enumerate(widths)]
    plan = (IfftPlan if inverse else FftPlan).through(levels, channels, twiddle, *mode)
    return lone(Fft, plan, rails=2, frame=plan.length)


def values(codes, fmt):
    return (codes[0] + 1j * codes[1]) * fmt.lsb


def expected_codes(block, codes):
    rails = [reference.fxp(rail, block.plan.input) for rail in codes]
    return reference.codes_of(reference.fft(rails, block.plan))


@pytest.mark.parametrize("stages", range(3, 21))
def test_every_size_is_the_dft_and_its_inverse(stages):
    size = 1 << stages
    forward, inverse = (transform([24] * (stages + 1), Format(24, 23), inverse=i) for i in (0, 1))
    codes = np.random.default_rng(stages).integers(-(2**21), 2**21, (2, size))
    time = values(codes, forward.plan.input)
    bins = np.arange(size).reshape([2] * stages).T.ravel()
    spectrum = forward(codes)
    error = values(spectrum, forward.plan.output) - np.fft.fft(time)[bins]
    assert np.abs(error).max() < 16 * forward.plan.output.lsb
    assert np.abs(inverse(spectrum) - codes).max() < 24


@pytest.mark.parametrize("stages", [*range(3, 13), 14])
@pytest.mark.parametrize("inverse", [False, True])
def test_every_size_equals_fxpmath_through_overflow(stages, inverse):
    block, probe = transform([13] * (stages + 1), Format(12, 11), inverse=inverse), Probe()
    codes = np.random.default_rng(stages).integers(-4096, 4096, (2, max(1 << stages, 64)))
    assert np.array_equal(block(codes, probe=probe), expected_codes(block, codes))
    assert probe.saturations


@settings(max_examples=40)
@given(
    widths=st.lists(st.integers(4, 24), min_size=3, max_size=7),
    twiddle_bits=st.integers(4, 24),
    kind=st.sampled_from([Format, CircleFormat]),
    channels=st.sampled_from([1, 2, 4, 8]),
    mode=st.tuples(st.sampled_from(ROUNDINGS), st.sampled_from(OVERFLOWS)),
    inverse=st.booleans(),
    seed=st.integers(0, 2**32),
)
def test_any_formats_equal_fxpmath(widths, twiddle_bits, kind, channels, mode, inverse, seed):
    block = transform(widths, kind(twiddle_bits, twiddle_bits - 1), channels, mode, inverse)
    fmt, rng, length = block.plan.input, np.random.default_rng(seed), block.plan.length
    frames = [
        rng.integers(fmt.min_code, fmt.max_code + 1, (2, length)) // 3,
        rng.choice([fmt.min_code, fmt.max_code], (2, length)),
        np.full((2, length), fmt.min_code),
    ]
    codes = np.hstack(frames)
    assert np.array_equal(block(codes), expected_codes(block, codes))


def test_saturations_are_counted_at_their_stage():
    """A constant doubles in every stage, but the range only in every second one."""
    probe = Probe()
    transform([8] * 5, Format(8, 7))(np.full((2, 16), 100), probe=probe)
    assert probe.saturations == {"fft.level2": 8, "fft.level4": 2}


@pytest.mark.parametrize("stages", range(3, 15))
def test_multiplications_are_those_of_split_radix(stages):
    """Yavne's count: three for a twiddle, and two for an odd eighth of a turn."""
    size = 1 << stages
    exponents = np.concatenate([factor_exponents(size, level) for level in range(stages + 1)])
    twiddles = exponents[exponents % (size // 4) != 0]
    count = 3 * len(twiddles) - np.count_nonzero(twiddles % (size // 8) == 0)
    assert count == size * stages - 3 * size + 4


@pytest.mark.parametrize("kind", [Format, CircleFormat])
@pytest.mark.parametrize("width", [4, 7, 9, 12, 24])
def test_twiddles_keep_the_circle_s_symmetries(kind, width):
    fmt, k = kind(width, width - 1), np.arange(256)
    cosine, sine = twiddle_table(256, fmt)
    assert np.array_equal(cosine[-k], cosine) and np.array_equal(sine[-k], -sine)
    assert np.array_equal(cosine[(k + 64) % 256], sine)
    assert np.array_equal(twiddle_table(32, fmt), [cosine[::8], sine[::8]])
    assert max(np.abs(cosine).max(), np.abs(sine).max()) == fmt.max_code


@pytest.mark.parametrize("width", [8, 10, 12, 16])
def test_circle_twiddles_trade_angle_for_radius(width):
    def errors(kind):
        words = values(twiddle_table(4096, kind(width, width - 1)), Format(width, width - 1))
        ratio = words * np.exp(2j * np.pi * np.arange(4096) / 4096)
        return np.sqrt(np.mean((np.abs(ratio) - 1) ** 2)), np.abs(np.angle(ratio)).max()

    (radius, angle), (nearest_radius, _) = errors(CircleFormat), errors(Format)
    assert radius < nearest_radius / 2
    assert angle <= 65 * 2.0 ** (1 - width)
