import numpy as np
import pytest

from cbessfm.simulator.split_step import SplitStep


@pytest.mark.parametrize("size", [256, 512, 1024, 2048, 1 << 15])
@pytest.mark.parametrize("polarisations", [1, 2])
def test_the_fused_loop_equals_plain_numpy(size, polarisations):
    rng = np.random.default_rng(size)
    field = rng.normal(size=(polarisations, 2 * size)).astype(np.float32).view(np.complex64)
    dispersion, kerr = rng.normal(size=4) * 100 / size**2, rng.normal(size=3) / 4

    wanted, bins = field.astype(complex), np.fft.fftfreq(size, 1 / size)
    for spread, turn in zip(dispersion, [*kerr, 0], strict=True):
        wanted = np.fft.ifft(np.fft.fft(wanted) * np.exp(1j * spread * bins**2))
        wanted *= np.exp(1j * turn * (abs(wanted) ** 2).sum(axis=0))
    np.testing.assert_allclose(SplitStep(size)(field, dispersion, kerr), wanted, atol=2e-4)
