import numpy as np
import pytest

from cbessfm import Design, InputError
from cbessfm.link import simulate

QUIET = Design.load(
    "small",
    {
        "link": {"dispersion_ps_nm_km": 0, "gamma_per_w_km": 0, "noise_figure_db": -100},
        "simulation.steps_per_span": 1,
        "capture.samples_per_symbol": 2,
    },
)
SYMBOLS, RATE_HZ = 4096, 64e9
TIMES_S = np.arange(2 * SYMBOLS) / RATE_HZ


def impaired(**values):
    return simulate(QUIET.with_values({"simulation": values}), SYMBOLS, 1).rx


@pytest.fixture(scope="module")
def sound():
    return impaired()


def test_each_laser_adds_its_linewidth(sound):
    phase = np.unwrap(np.angle((impaired(linewidth_khz=500) * sound.conj()).sum(axis=0)))
    steps = phase[16:] - phase[:-16]
    assert steps.var() == pytest.approx(2 * np.pi * 2 * 500e3 * 16 / RATE_HZ, rel=0.15)


def test_offset_delay_rotation_and_rails_are_as_stated(sound):
    def close(got, expected):
        np.testing.assert_allclose(got, expected, atol=1e-5 * abs(sound).max())

    x, y = sound
    close(impaired(frequency_offset_ghz=2), sound * np.exp(4e9j * np.pi * TIMES_S))
    close(impaired(delay_symbols=10.5), np.roll(sound, 21, axis=1))
    angle = np.pi / 2 + 3e6 * TIMES_S
    close(impaired(rotation_deg=90, drift_krad_s=3000)[0], np.cos(angle) * x - np.sin(angle) * y)
    close(impaired(rails=[2, 3, 1, 4]), [y.real + 1j * x.real, x.imag + 1j * y.imag])


def test_the_differential_delay_parts_two_axes_by_as_much(sound):
    axes = np.array([[np.sqrt(3), -1], [1, np.sqrt(3)]]) / 2
    late, early = axes @ sound
    got = axes @ impaired(dgd_ps=2e12 / RATE_HZ)
    np.testing.assert_allclose(got, [np.roll(late, 1), np.roll(early, -1)], atol=1e-5)


def test_a_fast_clock_takes_more_samples_and_a_converter_few_values():
    assert impaired(clock_ppm=1e6 / 2048).shape[1] == 2 * SYMBOLS + 4
    assert len(np.unique(impaired(adc_bits=2).real)) in (2, 4)


@pytest.mark.parametrize("values", [{"rails": [1, 1, 2, 3]}, {"dc": [1, 2]}, {"iq_gain_db": []}])
def test_lists_of_the_wrong_form_are_refused(values):
    with pytest.raises(InputError, match=f"simulation.{next(iter(values))}"):
        impaired(**values)
