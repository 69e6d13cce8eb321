import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbessfm import Design
from cbessfm.design import geometry
from cbessfm.design.link import Link

UNEQUAL = Link(spans=3, span_km=(50.0, 120.0, 30.0), dispersion_ps_nm_km=(17.0, 4.0, -20.0))


@given(st.integers(1, 40), st.floats(0, 1))
def test_any_steps_share_out_the_whole_link(count, ratio):
    steps = geometry.even_steps(UNEQUAL, count, ratio)
    effective_km = sum(
        -np.expm1(-s.alpha_per_km * s.length_km) / s.alpha_per_km for s in UNEQUAL.fibres
    )
    assert sum(step.phase_rad_per_w for step in steps) == pytest.approx(1.27 * effective_km)
    gvd_s2 = geometry.gvd_s2(UNEQUAL, [step.rotation_km for step in steps])
    assert sum(gvd_s2) == pytest.approx(UNEQUAL.accumulated_beta2_s2, rel=1e-8, abs=0)


def test_one_step_a_span_follows_unequal_spans():
    steps = geometry.even_steps(UNEQUAL, 3, 0.1)
    assert [step.rotation_km for step in steps] == pytest.approx([173, 62, 5])


@pytest.mark.parametrize(("count", "shapes"), [(15, 1), (5, 1), (45, 1), (10, 2)])
def test_steps_that_differ_only_in_power_have_one_shape(count, shapes):
    assert len({step.shape for step in geometry.even_steps(Link(), count, 0.12)}) == shapes


def test_grading_by_power_gives_every_step_the_same_phase():
    link = Link(spans=2)
    edges_km = geometry.step_edges_km(link, 6, 1.0)
    rotations_km = geometry.balance_points_km(link, edges_km, 1.0)
    phases = [step.phase_rad_per_w for step in geometry.cut(link, edges_km, rotations_km)]
    assert phases == pytest.approx([phases[0]] * 6)
    assert rotations_km == pytest.approx(geometry.step_edges_km(link, 12, 1.0)[1::2])


def test_a_rule_that_tries_a_place_on_an_amplifier_keeps_its_released_value():
    assert Design.from_toml("link.spans = 16\ndbp.steps = 3").dbp.splitting_ratio == 0.5
