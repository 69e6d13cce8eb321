"""Bypassed steps, the strength and the power meter in the bit-true model."""

import math
from fractions import Fraction

import numpy as np
import pytest

from cbessfm import Design, FixedModel, GoldenModel, InputError, Notice
from cbessfm.explore.noise.model import NoiseModel
from cbessfm.hardware import estimate_cost
from cbessfm.hardware.rtl.package import package_source
from cbessfm.hardware.rtl.registers import load_image, register_map

CHIP = {
    "dbp.framing": "step",
    "dbp.subbands": 1,
    "dbp.steps": 4,
    "dbp.block": 128,
    "dbp.overlap": 64,
    "dbp.side_taps": 3,
    "link.spans": 2,
    "link.span_km": 25,
    "signal.baud_gbd": 64,
    "signal.power_dbm": 12,
    "hardware.loadable_tables": True,
    "hardware.control": True,
    "bits.all": 12,
}


def chip(values=None):
    return Design.load("small", CHIP | (values or {}))


def signal(samples):
    real, imag = np.random.default_rng(1).normal(0, 0.5, (2, 2, samples))
    return real + 1j * imag


@pytest.mark.filterwarnings("ignore:dbp.side_taps has no effect")
@pytest.mark.parametrize("bypassed", [[2, 3], [0, 1], [0, 2], [0, 1, 2, 3]])
def test_a_chip_with_bypassed_steps_gives_the_bits_of_one_that_lacks_them(bypassed):
    rx, fewer = signal(700), {"dbp.steps": 4 - len(bypassed), "hardware.control": False}
    model = FixedModel(chip({"dbp.bypassed_steps": bypassed}))
    assert np.array_equal(model.run(rx).codes, FixedModel(chip(fewer)).run(rx).codes)


def test_a_bypass_drops_low_bits_or_appends_zeros():
    widths = {"bits.input": 13, "bits.step.0.data": 9, "bits.step.1.data": 11}
    run = FixedModel(chip(widths | {"dbp.bypassed_steps": [0, 1]})).run(signal(99), taps=True)
    assert np.array_equal(run.taps["step0"], run.taps["input"] // 16)
    assert np.array_equal(run.taps["step1"], run.taps["step0"] * 4)
    assert not any(place.startswith(("step0", "step1")) for place in run.peaks)


@pytest.mark.parametrize("strength", [0, 0.5, 0.794, 1.26])
def test_the_strength_scales_the_taps_and_changes_no_table_word(strength):
    plain, scaled = FixedModel(chip()), FixedModel(chip({"dbp.strength": strength}))
    code = round(256 * strength)
    for own, theirs in zip(scaled.tables.steps, plain.tables.steps, strict=True):
        assert own.fir.tolist() == [round(Fraction(tap * code, 256)) for tap in theirs.fir.tolist()]
    changed = load_image(scaled)[np.any(load_image(scaled) != load_image(plain), axis=1)]
    assert changed.tolist() == [[register_map(plain).controls["strength"], code]]


def test_taps_that_outgrow_their_word_saturate_with_a_notice():
    with pytest.warns(Notice, match="a strength of 3.9 takes a filter's taps beyond"):
        model = FixedModel(chip({"dbp.strength": 3.9, "bits.small_angle_rad": 0.25}))
    assert max(step.fir.max() for step in model.tables.steps) == 2047


def test_the_golden_model_and_the_noise_model_follow_both_settings():
    settings = {"dbp.bypassed_steps": [0, 3], "dbp.strength": 0.5}
    design, rx = chip(settings | {"bits.all": 16, "bits.headroom": 8}), signal(2000)
    golden = GoldenModel(design)(rx)
    assert np.abs(FixedModel(design)(rx) - golden).max() < 0.005
    assert np.abs(GoldenModel(design.with_values({"dbp.strength": 1}))(rx) - golden).max() > 0.1
    fewer = chip({"dbp.steps": 2, "dbp.strength": 0.5})
    noises = [NoiseModel(each).noise(each) for each in (chip(settings), fewer)]
    assert noises[0] == pytest.approx(noises[1], rel=0.02)
    narrow = chip(settings | {"bits.step.3.data": 6})
    (step, source), *others = (
        s for s in NoiseModel(narrow).sources(narrow) if s[1].place == "bypass"
    )
    assert (step, others) == (3, [])
    assert source.power > 10 * noises[0]


def test_every_step_switches_at_the_sample_and_the_output_settles_on_both_sides():
    old, new = FixedModel(chip()), FixedModel(chip({"dbp.strength": 0.5}))
    codes, at = old.quantise(signal(2400)), 1203
    run = old.with_switches({at: 0.5}).run_codes(codes, taps=True)
    for step in range(4):
        intensity, fir = run.taps[f"step{step}.intensity"], f"step{step}.fir"
        before, after = old.blocks[fir](intensity), new.blocks[fir](intensity)
        assert np.array_equal(run.taps[fir], np.hstack([before[:, :at], after[:, at:]]))
        assert np.any(before[:, at - 2 : at] != after[:, at - 2 : at])
    reach = 4 * (128 + 3)
    assert np.array_equal(run.codes[:, : at - reach], old.run_codes(codes).codes[:, : at - reach])
    assert np.array_equal(run.codes[:, at + reach :], new.run_codes(codes).codes[:, at + reach :])


def test_the_power_meter_gives_the_mean_of_each_whole_window():
    model = FixedModel(chip({"bits.input": 24}))
    codes = np.repeat([[-(2**23), 2**21, 5]] * 4, [2048, 2048, 2047], axis=1)
    assert model.power_readings(codes).tolist() == [4 << 24, 1 << 22]
    (reading,) = model.power_readings(model.quantise(signal(2048)))
    assert abs(10 * math.log10(reading / register_map(model).control_facts["power_nominal"])) < 0.2


def test_the_settings_change_the_energy_but_not_the_circuit():
    asic = {"hardware.pipeline": "asic", "hardware.lanes": 4}
    designs = [chip(asic), chip(asic | {"dbp.bypassed_steps": [1, 2], "dbp.strength": 0.9})]
    assert len({package_source(FixedModel(design)) for design in designs}) == 1
    whole, halved = map(estimate_cost, designs)
    lacking = estimate_cost(chip(asic | {"dbp.steps": 2}))
    assert halved.area == whole.area
    assert lacking.energy_pj < halved.energy_pj < 1.02 * lacking.energy_pj


def test_control_has_a_layout_of_its_own():
    models = [FixedModel(chip({"hardware.control": value})) for value in (True, False)]
    assert len({register_map(model).signature for model in models}) == 2


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"hardware.loadable_tables": False}, "needs hardware.loadable_tables"),
        ({"dbp.framing": "link"}, 'needs dbp.framing = "step"'),
        ({"dbp.steps": 33}, "needs dbp.steps of 32 or fewer"),
        ({"hardware.control": False, "dbp.strength": 2}, "needs hardware.control"),
        ({"dbp.strength": 4}, "dbp.strength must be from 0 to 3.99"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        FixedModel(chip(values))


def test_a_switch_is_checked():
    with pytest.raises(InputError, match="the sample of a switch must be from 0"):
        FixedModel(chip()).with_switches({-1: 1})
    with pytest.raises(InputError, match=r"needs hardware\.control"):
        FixedModel(chip({"hardware.control": False})).with_switches({5: 1})
