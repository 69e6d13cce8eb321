"""The analytic taps against the paper's double integral, summed by brute force."""

import numpy as np
import pytest

from cbessfm import Design
from cbessfm.design import geometry
from cbessfm.golden import kernel

RATE_HZ = 30e9
SIDE = 12


def link_of(**values):
    return Design.load(
        "small", {"dbp.overlap": 200} | {f"link.{k}": v for k, v in values.items()}
    ).link


def double_integral(kernel_of, separation):
    """c[m] per watt, from K(mu, nu)."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    frequency = (separation + nodes / 2) * RATE_HZ
    values = kernel_of(frequency[:, None], frequency[None, :])
    waves = (
        weights / 2 * np.exp(2j * np.pi * np.outer(np.arange(-SIDE, SIDE + 1), frequency / RATE_HZ))
    )
    return ((waves @ values) * waves.conj()).sum(axis=1).real


def taps_per_watt(step, separation):
    return step.phase_rad_per_w * kernel.analytic_taps(step.shape, RATE_HZ, separation, SIDE)


@pytest.mark.parametrize("separation", [0, 1, 3])
@pytest.mark.parametrize("spans", [1, 2, 3])
def test_symmetric_steps_follow_the_closed_form(spans, separation):
    link = link_of(spans=spans)
    span, length = link.fibres[0], link.length_km

    def closed_form(mu, nu):
        a, b = span.alpha_per_km / 2, 2 * np.pi**2 * span.beta2_s2_km * nu * (mu - nu) + 1e-12
        one_span = np.exp(-a * 80) * np.sinh((a + 1j * b) * 80) / (a + 1j * b)
        return span.gamma_per_w_km * one_span * np.sin(b * length) / np.sin(b * 80)

    (step,) = geometry.even_steps(link, 1, 0.5)
    expected = double_integral(closed_form, separation)
    assert taps_per_watt(step, separation) == pytest.approx(expected, abs=1e-4 * expected.max())


@pytest.mark.parametrize("separation", [0, 1])
def test_a_step_across_unlike_fibres_follows_the_definition(separation):
    link = link_of(
        spans=3,
        span_km=[60, 100, 40],
        attenuation_db_km=[0.2, 0.16, 0],
        dispersion_ps_nm_km=[17, -6, 21],
        gamma_per_w_km=[1.3, 2.0, 0.8],
    )
    (step,) = geometry.cut(link, [25.0, 180.0], [70.0])
    first, second, third = link.fibres
    nodes, weights = np.polynomial.legendre.leggauss(24)
    # Each fibre, its stretch in the step, and the dispersion from the rotation to its start.
    stretches = [
        (first, 25, 60, -10 * second.beta2_s2_km - 60 * first.beta2_s2_km),
        (second, 0, 100, -10 * second.beta2_s2_km),
        (third, 0, 20, 90 * second.beta2_s2_km),
    ]

    def definition(mu, nu):
        total = 0
        for span, low, high, origin in stretches:
            for z, weight in zip(low + (nodes + 1) / 2 * (high - low), weights, strict=True):
                phase = (
                    2
                    * np.pi**2
                    * (origin + span.beta2_s2_km * z)
                    * (mu**2 - nu**2 - (mu - nu) ** 2)
                )
                strength = span.gamma_per_w_km * np.exp(-span.alpha_per_km * z)
                total = total + weight * (high - low) / 2 * strength * np.exp(-1j * phase)
        return total

    expected = double_integral(definition, separation)
    assert taps_per_watt(step, separation) == pytest.approx(expected, abs=1e-4 * expected.max())


def test_without_dispersion_the_filter_is_one_tap():
    (step,) = geometry.even_steps(link_of(dispersion_ps_nm_km=0), 1, 0.3)
    assert kernel.analytic_taps(step.shape, RATE_HZ, 1, 2) == pytest.approx(
        [0, 0, 1, 0, 0], abs=1e-9
    )


@pytest.mark.parametrize("separation", [0, 1, 7])
@pytest.mark.parametrize("ratio", [0, 0.12, 0.5, 1])
def test_the_default_length_holds_the_whole_response(ratio, separation):
    (step,) = geometry.even_steps(link_of(spans=4), 1, ratio)
    side = kernel.side_taps(step.shape, 50e9, separation)
    assert kernel.analytic_taps(step.shape, 50e9, separation, side).sum() == pytest.approx(
        1, abs=0.02
    )
