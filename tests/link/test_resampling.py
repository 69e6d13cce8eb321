import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbessfm.signals.resampling import filter_and_sample, sample_periodic

WIDTH = 3.0


def gaussian(frequency):
    return np.exp(-2 * (np.pi * WIDTH * frequency) ** 2)


@given(
    length=st.integers(1, 40) | st.integers(8000, 30000),
    step=st.sampled_from([1, 1.125, 2.5 / 1.125, 0.5625, 7, 80 / 31.379, np.pi / 4]),
    start=st.sampled_from([0, 0.5, 7, 11.37]),
)
def test_blocks_equal_the_convolution_written_out(length, step, start):
    rng = np.random.default_rng(length)
    samples = rng.normal(size=(2, length)) + 1j * rng.normal(size=(2, length))
    out = filter_and_sample(samples, gaussian, reach=8 * WIDTH, step=step, start=start)

    instants = start + step * np.arange(int(length / step) + 2)
    instants = instants[instants < length - 1e-7]
    assert out.shape == (2, len(instants))
    near = instants[::3, None].astype(int) + np.arange(-22, 23)
    weights = np.exp(-(((instants[::3, None] - near) / WIDTH) ** 2) / 2)
    wanted = (np.pad(samples, ((0, 0), (0, 50)))[:, near] * weights).sum(axis=-1)
    np.testing.assert_allclose(out[:, ::3], wanted / (WIDTH * np.sqrt(2 * np.pi)), atol=1e-8)


@pytest.mark.parametrize("period", [20, 21, 22.5, 37.123])
@pytest.mark.parametrize("bins", [19, 20])
def test_a_period_of_any_length_is_the_fourier_series(period, bins):
    spectrum = np.random.default_rng(0).normal(size=(2, bins)) + 0j
    turns = np.outer(np.arange(bins) - bins // 2, np.arange(np.ceil(period))) / period
    wanted = spectrum @ np.exp(2j * np.pi * turns)
    np.testing.assert_allclose(sample_periodic(spectrum, period), wanted, atol=1e-10)


def test_working_memory_does_not_grow_with_the_length():
    def working_bytes(length):
        samples = np.ones((2, length), complex)
        tracemalloc.start()
        out = filter_and_sample(samples, gaussian, reach=24, step=1.125)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - out.nbytes

    assert working_bytes(500_000) < 1.1 * working_bytes(50_000)
