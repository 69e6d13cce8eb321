"""Casts and products, against values worked out by hand and against fxpmath."""

import itertools

import numpy as np
import pytest
from fxpmath import Fxp
from hypothesis import given
from hypothesis import strategies as st

import fxp_reference as reference
from cbessfm import InputError
from cbessfm.design.bits import OVERFLOWS, ROUNDINGS
from cbessfm.fixed import Cast, Format, Probe, apply_cast, format_of, from_fxp, to_fxp
from cbessfm.fixed.blocks.intensity import Intensity, IntensityPlan
from cbessfm.fixed.blocks.rotation import Rotation, RotationPlan
from lone_blocks import lone

widths = st.integers(4, 24)
modes = st.tuples(st.sampled_from(ROUNDINGS), st.sampled_from(OVERFLOWS))
seeds = st.integers(0, 2**32)


def corner_heavy(seed, fmt, shape):
    rng = np.random.default_rng(seed)
    corners = rng.choice([fmt.min_code, fmt.min_code + 1, -1, 0, 1, fmt.max_code], shape)
    return np.where(
        rng.random(shape) < 0.4, corners, rng.integers(fmt.min_code, fmt.max_code, shape)
    )


def rotation(x, factor, cast):
    return lone(Rotation, RotationPlan(x, factor, cast))


@pytest.mark.parametrize(
    ("rounding", "expected"),
    [("floor", [-2, -1, 0, 1]), ("half-up", [-1, 0, 1, 2]), ("even", [-2, 0, 0, 2])],
)
@pytest.mark.parametrize("shift", [1, 4, 30])
def test_ties_at_half_and_one_and_a_half(rounding, expected, shift):
    ties = np.array([-3, -1, 1, 3]) << (shift - 1)
    assert apply_cast(ties, Cast(shift, Format(8, 0), rounding, "saturate")).tolist() == expected


@pytest.mark.parametrize(
    ("rounding", "overflow", "expected"),
    [
        ("floor", "wrap", 127),
        ("half-up", "saturate", 127),
        ("half-up", "wrap", -128),
        ("even", "saturate", 127),
        ("even", "wrap", -128),
    ],
)
def test_largest_value_plus_half(rounding, overflow, expected):
    assert apply_cast([255], Cast(1, Format(8, 0), rounding, overflow)).tolist() == [expected]


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("width", [4, 16, 24])
def test_halving_the_most_negative_value_is_exact(rounding, width):
    fmt = Format(width, 0)
    assert apply_cast([fmt.min_code], Cast(1, fmt, rounding, "wrap")) == -(2 ** (width - 2))


@pytest.mark.parametrize("width", [4, 16, 24])
@pytest.mark.parametrize("overflow", OVERFLOWS)
def test_negating_the_most_negative_value_overflows_and_is_counted(width, overflow):
    fmt, probe = Format(width, width - 1), Probe()
    block = rotation(fmt, fmt, Cast(width - 1, fmt, "even", overflow))
    out = block([[fmt.min_code], [0], [1], [-1]], [[fmt.min_code], [0]], probe=probe)
    negated = fmt.max_code if overflow == "saturate" else fmt.min_code
    assert out.ravel().tolist() == [negated, 0, -1, 1]
    assert probe.saturations == {"rotation": 1}
    assert probe.peaks == {"rotation": -fmt.min_code}


@pytest.mark.parametrize(("x_bits", "factor_bits"), [(24, 24), (16, 15), (16, 16), (17, 14)])
def test_full_scale_products_are_exact(x_bits, factor_bits):
    """The pairs lie on both sides of where the kernels go from 32 to 64 bits."""
    x, factor = Format(x_bits, 0), Format(factor_bits, 0)
    ends = [(fmt.min_code, fmt.max_code) for fmt in (x, x, factor, factor)]
    a, b, c, d = np.array(list(itertools.product(*ends))).T
    out = rotation(x, factor, Cast(3, Format(50, -3), "floor", "saturate"))([a, b, b, a], [c, d])
    assert np.array_equal(out[:2], [(a * c - b * d) >> 3, (a * d + b * c) >> 3])


@given(st.integers(4, 48), st.integers(-6, 30), widths, modes, seeds)
def test_cast_equals_fxpmath(width, shift, out_width, mode, seed):
    source, cast = Format(width, shift), Cast(shift, Format(out_width, 0), *mode)
    codes = corner_heavy(seed, source, 37)
    expected = reference.cast(reference.fxp(codes, source), cast).val
    assert np.array_equal(apply_cast(codes, cast), expected)


@given(widths, widths, widths, modes, seeds)
def test_complex_product_equals_fxpmath(x_bits, factor_bits, out_bits, mode, seed):
    x, factor, out = (Format(width, width - 1) for width in (x_bits, factor_bits, out_bits))
    block = rotation(x, factor, Cast(x.frac + factor.frac - out.frac, out, *mode))
    signal, phasor = corner_heavy(seed, x, (4, 21)), corner_heavy(seed + 1, factor, (2, 21))
    rails = [reference.fxp(rail, x) for rail in signal]
    expected = reference.rotation(rails, [reference.fxp(r, factor) for r in phasor], block.plan)
    assert np.array_equal(block(signal, phasor), reference.codes_of(expected))


@given(widths, widths, modes, seeds)
def test_intensity_equals_fxpmath(x_bits, out_bits, mode, seed):
    x, out = Format(x_bits, x_bits - 1), Format(out_bits, out_bits - 1)
    plan = IntensityPlan(x, seed % 4**x.frac, Cast(2 * x.frac - out.frac, out, *mode))
    signal = corner_heavy(seed, x, (4, 21))
    expected = reference.intensity([reference.fxp(rail, x) for rail in signal], plan)
    block = lone(Intensity, plan)
    assert np.array_equal(block(signal), reference.codes_of(expected))


@given(st.integers(4, 40), st.integers(-8, 44), seeds)
def test_fxp_round_trip(width, frac, seed):
    fmt = Format(width, frac)
    codes = corner_heavy(seed, fmt, (2, 5))
    value = to_fxp(codes, fmt)
    assert np.array_equal(np.asarray(value.get_val(), float), codes * 2.0**-frac)
    back, back_format = from_fxp(value)
    assert np.array_equal(back, codes) and back_format == fmt


def test_fxp_conversions_refuse_what_they_cannot_hold():
    assert format_of(Fxp(0, signed=False, n_word=8, n_frac=6)) == Format(9, 6)
    with pytest.raises(InputError, match=r"do not fit S1\.3"):
        to_fxp([8], Format(4, 3))
    with pytest.raises(InputError, match="integers"):
        to_fxp([0.5], Format(4, 3))
    with pytest.raises(InputError, match="complex"):
        from_fxp(Fxp([1j], True, 8, 4))
    with pytest.raises(InputError, match="scale"):
        from_fxp(Fxp([1], True, 8, 4, scale=2))
