"""The golden model of `dbp.framing = "step"`, its sizes, its training and its preset."""

import numpy as np
import pytest

from cbessfm import Design, FixedModel, GoldenModel, InputError, Notice
from cbessfm.golden import complexity
from cbessfm.hardware import block_latency, estimate_cost
from cbessfm.link import measure, open_capture, prepare, simulate
from cbessfm.training.fitting import train

STEP = {"dbp.framing": "step", "dbp.subbands": 1, "dbp.block": "auto", "dbp.overlap": "auto"}


def snr_db(design, capture, model=GoldenModel):
    return measure(design, model(design)(capture.rx), capture.tx).snr_db


@pytest.mark.parametrize("convention", ["paper", "conjugate"])
def test_with_ample_overlap_and_taps_it_equals_the_paper_s_form(convention):
    values = {"dbp.subbands": 1, "dbp.block": 2048, "dbp.overlap": 1024, "dbp.side_taps": 200}
    link, capture = open_capture(Design.load("small", values))
    link = link.with_values({"capture.convention": convention})
    long, short = (
        GoldenModel(link.with_values({"dbp.framing": framing}))(capture.rx)[:, 500:-500]
        for framing in ("link", "step")
    )
    assert np.sum(np.abs(short - long) ** 2) < 1e-6 * np.sum(np.abs(long) ** 2)


@pytest.mark.parametrize(
    ("block", "overlap", "side_taps", "expected_db"),
    [
        (1024, 128, 12, 18.403),
        (1024, 112, 12, 18.293),
        (256, 128, 12, 18.303),
        (1024, 128, 8, 18.387),
    ],
)
def test_it_agrees_with_an_independent_prototype(
    reference_captures, block, overlap, side_taps, expected_db, recwarn
):
    sizes = {"dbp.block": block, "dbp.overlap": overlap, "dbp.side_taps": side_taps}
    pair = open_capture(Design.load("paper", STEP | sizes), reference_captures / "paper-test.npz")
    assert snr_db(*pair) == pytest.approx(expected_db, abs=0.01)


def test_auto_sizes_are_those_of_one_step():
    dbp = Design.load("paper", STEP).dbp
    assert (dbp.block, dbp.overlap, dbp.side_taps, dbp.filter) == (1024, 128, 12, "time")
    assert Design.from_toml('dbp.framing = "step"').dbp.subbands == 1
    with pytest.warns(Notice, match="shorter than the step's memory of 111 samples"):
        Design.load("paper", STEP | {"dbp.overlap": 100})


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"dbp.subbands": 2}, "dbp.subbands = 1"),
        ({"dbp.filter": "frequency"}, 'dbp.filter = "time"'),
        ({"dbp.method": "ideal"}, 'dbp.method = "ideal"'),
        ({"dbp.side_taps": 1, "coefficients.taps": [[[1, 2, 3, 2, 1]]]}, "more than dbp.side_taps"),
    ],
)
def test_what_has_no_such_form_is_refused_by_name(values, named):
    with pytest.raises(InputError, match=named):
        Design.load("small", STEP | values)


def test_complexity_counts_a_pair_of_transforms_for_every_gvd_block():
    per_sample = 16 * (4 * 10 + 16 / 1024 - 6) + 15 * (11 + 12)
    expected = per_sample * 1.125 / 2 * 1024 / 896
    assert complexity(Design.load("paper", STEP)).real_multiplications == pytest.approx(expected)


@pytest.mark.parametrize("per_step", [False, True])
def test_training_gains_on_unseen_symbols(per_step):
    design, test = open_capture(Design.load("small", STEP))
    _, capture = prepare(design, simulate(design, 4096, 7))
    trained = train(design, capture, per_step=per_step, iterations=15)
    assert snr_db(trained, test) > snr_db(design, test) + 0.05
    wide = trained.with_values({"bits.all": 18})
    assert snr_db(wide, test, FixedModel) == pytest.approx(snr_db(trained, test), abs=0.02)


def test_the_preset_keeps_its_gain_on_a_capture_that_it_never_saw(reference_captures):
    pair = open_capture(Design.load("line-rate"), reference_captures / "paper-test.npz")
    assert snr_db(*pair, FixedModel) >= 18.39


def test_the_preset_is_small_and_quick():
    design = Design.load("line-rate", {"hardware.pipeline": "fpga"})
    assert estimate_cost(design).area <= 340e6
    assert estimate_cost(design).memory_bits <= 6e6
    assert estimate_cost(design.with_values({"hardware.lanes": 1})).memory_bits <= 4e6
    clock_hz = design.sample_rate_hz / 128 * 1024 / 896
    assert block_latency(FixedModel(design), "top") / clock_hz <= 4e-6


def test_an_open_overlap_follows_the_steps_that_training_moves():
    design, capture = open_capture(Design.load("single-span", STEP))
    trained = train(design, capture, per_step=True, keep_ratio=True, iterations=2)
    assert trained.dbp.overlap > trained.frame_memory_samples > design.dbp.overlap
