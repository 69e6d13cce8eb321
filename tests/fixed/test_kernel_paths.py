"""Every integer that the kernels work in, and every processor, gives the same bits and counts.

The expected values are worked out in plain int64 arrays, from docs/datapath.md.
"""

import itertools
import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from llvmlite import binding

import fxp_reference as reference
from cbessfm import Design, FixedModel
from cbessfm.design.bits import OVERFLOWS, ROUNDINGS
from cbessfm.fixed import Cast, Format, Probe, rounding
from cbessfm.fixed.blocks import fft
from cbessfm.fixed.blocks.fft import FftPlan
from cbessfm.fixed.blocks.fir import Fir, FirPlan
from cbessfm.fixed.blocks.ifft import IfftPlan
from cbessfm.fixed.blocks.intensity import Intensity, IntensityPlan
from cbessfm.fixed.blocks.rotation import Rotation, RotationPlan
from cbessfm.fixed.rounding import Integers
from lone_blocks import lone

PATHS = {
    "16-into-32": Integers(np.int16, np.int32),
    "32-into-32": Integers(np.int32, np.int32),
    "32-into-64": Integers(np.int32, np.int64),
    "64-into-64": Integers(np.int64, np.int64),
}
MODES = list(itertools.product(ROUNDINGS, OVERFLOWS))


@pytest.fixture
def work_in(monkeypatch):
    """Denies the kernels any words and products that are narrower than those given."""

    def restrict(narrowest):
        def widened(*integers):
            pairs = zip(integers, narrowest, strict=True)
            return Integers(*(np.result_type(*pair).type for pair in pairs))

        monkeypatch.setattr(rounding, "Integers", widened)
        fft._programs.cache_clear()

    yield restrict
    fft._programs.cache_clear()


@pytest.fixture(params=PATHS)
def narrowest(request, work_in):
    work_in(PATHS[request.param])
    return PATHS[request.param].word


class Casts:
    """Casts exact values, and keeps what a probe should."""

    def __init__(self):
        self.saturations, self.peaks = {}, {}

    def __call__(self, place, exact, cast, extra_shift=0):
        shift, fmt = cast.shift + extra_shift, cast.out
        step = 1 << max(shift, 0)
        words, rest = np.divmod(exact << max(-shift, 0), step)
        is_tie_up = {"half-up": True, "even": words % 2 == 1}.get(cast.rounding)
        if cast.rounding != "floor":
            words = words + ((2 * rest > step) | ((2 * rest == step) & is_tie_up))
        limited = words.clip(fmt.min_code, fmt.max_code)
        self.peaks[place] = np.abs(words).max()
        if count := np.count_nonzero(limited != words):
            self.saturations[place] = count
        wrapped = (words - fmt.min_code) % (1 << fmt.width) + fmt.min_code
        return wrapped if cast.overflow == "wrap" else limited


def times(rails, c, d):
    a, b = rails[0::2], rails[1::2]
    return np.stack(reference.multiply(a, b, c, d), axis=1).reshape(rails.shape)


def harsh(fmt, rails, length):
    """Thirds of noise, of the two ends of the range, and of its lower end."""
    rng, shape = np.random.default_rng(fmt.width), (rails, length)
    noise = rng.integers(fmt.min_code, fmt.max_code, shape) // 3
    ends = rng.choice([fmt.min_code, fmt.max_code], shape)
    return np.hstack([noise, ends, np.full(shape, fmt.min_code)])


def check(block, streams, expected, casts):
    """Gives the integer that the block ended in."""
    probe = Probe()
    out = block.run(probe, *streams)
    assert np.array_equal(out, expected)
    assert (probe.saturations, probe.peaks) == (casts.saturations, casts.peaks)
    return out.dtype


def check_transform(widths, twiddle_bits, channels, rails, mode, inverse):
    levels = [Format.with_integer_bits(w, 1 + (level + 1) // 2) for level, w in enumerate(widths)]
    twiddle = Format(twiddle_bits, twiddle_bits - 1)
    plan = (IfftPlan if inverse else FftPlan).through(levels, channels, twiddle, *mode)
    casts = Casts()
    codes = words = harsh(plan.input, rails, plan.length)
    factors = np.tile(reference.factor_codes(plan), 3)
    for stage in plan.stages:
        a, b = words.reshape(rails, -1, 2, stage.span).transpose(2, 0, 1, 3)
        both = np.stack([a + b, a - b], axis=2).reshape(rails, -1)
        exact = times(both, *factors[stage.level])
        words = casts(f"{plan.kind}.level{stage.level}", exact, stage.cast, twiddle.frac)
    block = lone(fft.Fft, plan, rails=rails, frame=plan.length)
    return check(block, [codes], words, casts)


@pytest.mark.parametrize(("stages", "channels"), [(2, 1), (3, 4), (5, 16), (10, 1), (13, 2)])
def test_transforms_of_every_shape(narrowest, stages, channels):
    cases = itertools.product((2, 4), (False, True))
    for (rails, inverse), mode in zip(cases, MODES[stages % 3 :], strict=False):
        assert check_transform([14] * (stages + 1), 15, channels, rails, mode, inverse) == narrowest


@pytest.mark.parametrize("twiddle_bits", [4, 15, 16, 17, 24])
def test_transforms_on_both_sides_of_each_limit(twiddle_bits):
    widths = [[w] * 7 for w in (*range(13, 18), *range(29, 34))]
    widths += [[12, 13, 14, 17, 16, 13, 13, 12], [4, 14, 4, 15, 4, 16, 4], [13, 13, 24, 13, 13]]
    for levels, mode, inverse in itertools.product(widths, MODES, (False, True)):
        check_transform(levels, twiddle_bits, 1, 4, mode, inverse)


def check_rotation(x_bits, factor_bits, mode, lowest_phasor):
    x, factor, casts = Format(x_bits, x_bits - 1), Format(factor_bits, factor_bits - 2), Casts()
    plan = RotationPlan(x, factor, Cast(factor.frac, x, *mode))
    signal = harsh(x, 4, 99)
    phasor = harsh(factor, 2, 99).clip(factor.min_code + (not lowest_phasor))
    expected = casts("rotation", times(signal, *phasor), plan.cast)
    return check(lone(Rotation, plan), [signal, phasor], expected, casts)


def check_intensity(x_bits, out_bits, mode):
    x, out, casts = Format(x_bits, x_bits - 1), Format(out_bits, out_bits - 1), Casts()
    plan = IntensityPlan(x, 4**x.frac // 6, Cast(2 * x.frac - out.frac, out, *mode))
    signal = harsh(x, 4, 99)
    expected = casts("intensity", (signal**2).sum(0, keepdims=True) - plan.offset, plan.cast)
    return check(lone(Intensity, plan), [signal], expected, casts)


@pytest.mark.parametrize("mode", MODES)
def test_products(narrowest, mode):
    assert check_rotation(14, 12, mode, lowest_phasor=False) == narrowest
    assert check_intensity(14, 10, mode) == narrowest


@pytest.mark.parametrize("x_bits", [*range(12, 18), 24])
def test_products_on_both_sides_of_each_limit(x_bits):
    for other_bits, mode in itertools.product([*range(12, 18), 24], MODES):
        check_intensity(x_bits, other_bits, mode)
        for lowest_phasor in (False, True):
            check_rotation(x_bits, other_bits, mode, lowest_phasor)


def test_padding_to_a_whole_vector_leaves_no_peak():
    x, probe = Format(8, 7), Probe()
    plan = IntensityPlan(x, 4 * 50**2, Cast(7, x, "even", "saturate"))
    assert lone(Intensity, plan)(np.full((4, 3), 50), probe=probe).tolist() == [[0, 0, 0]]
    assert probe.peaks == {"intensity": 0}


@pytest.mark.parametrize("side_taps", [0, 1, 12, 40])
def test_the_filter_of_a_free_running_stream(narrowest, side_taps):
    for bits, mode in itertools.product((7, 13, 14, 15, 16, 24), MODES):
        x, casts = Format(bits, bits - 1), Casts()
        plan = FirPlan(x, x, side_taps, Cast(bits + 1, x, *mode))
        (signal,), taps = harsh(x, 1, 23), harsh(x, 1, side_taps + 1)[0, ::3]
        exact = np.convolve(np.pad(signal, side_taps), np.r_[taps[:0:-1], taps], "valid")
        expected = casts("fir", exact[None], plan.cast)
        check(lone(Fir, plan, taps, rails=1), [signal[None]], expected, casts)


@pytest.mark.parametrize("form", [{"dbp.subbands": 4}, {"dbp.subbands": 1, "dbp.framing": "step"}])
def test_the_whole_datapath(work_in, form):
    values = {"bits.headroom": 2.5, "bits.mimo": 6, "bits.phase": 7, "bits.intensity": 7}
    design = Design.load("small", values | form | {"dbp.steps": 1})
    rx = np.random.default_rng(0).normal(size=(2, 150, 2)) @ [0.7, 0.7j]
    results = []
    for integers in PATHS.values():
        work_in(integers)
        model = FixedModel(design)
        results.append(model.run(rx))
    expected = reference.datapath(model.quantise(rx), model.plan, model.tables)
    assert results[0].saturations
    for result in results:
        assert np.array_equal(result.codes, expected)
        assert (result.saturations, result.peaks) == (results[0].saturations, results[0].peaks)


def rerun_for(processor, features, tests):
    """Runs `tests` of this file with kernels that are compiled for another processor."""
    target = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": features}
    command = [sys.executable, "-m", "pytest", "-q", "-m", "not long", __file__, "-k", tests]
    done = subprocess.run(command, env=os.environ | target, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_processor_without_vector_extensions():
    rerun_for("generic", "", "16-into-32")


@pytest.mark.long
@pytest.mark.parametrize(
    ("processor", "needs"), [("generic", None), ("x86-64-v3", "avx2"), ("x86-64-v4", "avx512bw")]
)
def test_each_processor_in_every_integer(processor, needs):
    if needs and not binding.get_host_cpu_features().get(needs):
        pytest.skip(f"this processor has no {needs}")
    rerun_for(processor, "", "not processor")


@pytest.mark.long
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the features are those of x86")
def test_a_processor_without_vector_registers():
    """x86 passes floats in those registers, so the input's quantiser is left out."""
    rerun_for("generic", "-sse,-sse2,-mmx", "not processor and not datapath")
