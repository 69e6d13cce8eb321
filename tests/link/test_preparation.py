import numpy as np
import pytest
from scipy import signal

from cbessfm import Design, InputError, Notice
from cbessfm.design import PRESETS
from cbessfm.link import (
    RawCapture,
    compensate_dispersion,
    measure,
    open_capture,
    prepare,
    read_capture,
    warn_if_implausible,
)

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")

SMALL = Design.load("small")
BACK_TO_BACK = SMALL.with_values({"link.dispersion_ps_nm_km": 0, "capture.convention": "paper"})


@pytest.fixture(scope="module")
def raw():
    return read_capture(SMALL)


def edc_snr_db(design, rx, tx):
    design, capture = prepare(design, RawCapture(rx, tx))
    return measure(design, compensate_dispersion(design, capture.rx), capture.tx).snr_db


@pytest.mark.parametrize("rate", [1.125, 2, 2.5, 80 / 31.379])
@pytest.mark.parametrize("delay", [0, 8, 37.5, -20.25])
def test_any_rate_and_delay_come_out_aligned(rate, delay, shaped, qpsk):
    values = {"capture.samples_per_symbol": rate, "capture.delay_symbols": delay}
    rx = 300 * shaped(qpsk, rate, 0.05, delay)
    design, capture = prepare(BACK_TO_BACK.with_values(values), RawCapture(rx, qpsk))
    assert (abs(capture.rx) ** 2).sum(axis=0).mean() == pytest.approx(1)
    assert measure(design, capture.rx, capture.tx).snr_db > 55


def test_the_reference_capture_at_two_and_a_half_samples_keeps_its_snr(reference_captures):
    paper = Design.load("paper")
    raw = read_capture(paper, reference_captures / "paper-test.npz")
    faster = signal.resample(raw.rx, 65536 * 5 // 2, axis=1)
    snr_db = edc_snr_db(paper.with_values({"capture.samples_per_symbol": 2.5}), faster, raw.tx)
    assert snr_db == pytest.approx(edc_snr_db(paper, raw.rx, raw.tx), abs=0.001)


@pytest.mark.parametrize("convention", ["paper", "conjugate"])
def test_the_convention_is_found_and_the_samples_keep_it(convention, raw):
    rx, tx = (raw.rx, raw.tx) if convention == "paper" else (raw.rx.conj(), raw.tx.conj())
    design, capture = prepare(SMALL, RawCapture(rx, tx))
    assert design.capture.convention == convention
    assert design.with_values({"bits.data": 9}).capture.convention == convention
    np.testing.assert_allclose(capture.rx / capture.rx[0, 0], rx / rx[0, 0], rtol=1e-5)


def test_without_symbols_the_papers_convention_is_taken_with_a_notice(raw):
    with pytest.warns(Notice, match="no sent symbols: taking the paper's"):
        design, capture = prepare(SMALL, RawCapture(raw.rx, None))
    assert (design.capture.convention, capture.tx) == ("paper", None)


def test_a_capture_too_short_for_an_snr_is_still_prepared(raw):
    design = SMALL.with_values({"capture.convention": "paper"})
    with pytest.warns(Notice, match="too few for an SNR"):
        _, capture = prepare(design, RawCapture(raw.rx[:, :101], raw.tx))
    assert (capture.rx.shape, capture.tx) == ((2, 101), None)


@pytest.mark.parametrize("period", [31, 127, 700])
def test_symbols_that_repeat_cover_the_capture(period, shaped, qpsk):
    sent = np.tile(qpsk[:, :period], 40)[:, :1200]
    _, capture = prepare(BACK_TO_BACK, RawCapture(shaped(sent, 1.125, 0.05), sent[:, :period]))
    np.testing.assert_allclose(capture.tx, sent)


@pytest.mark.parametrize("known", [300, 1000, 3900])
def test_symbols_that_do_not_repeat_cover_only_their_part(known, raw):
    with pytest.warns(Notice, match="do not seem to repeat"):
        _, capture = prepare(SMALL, RawCapture(raw.rx, raw.tx[:, :known]))
    assert capture.tx.shape == (2, known)


def test_a_stated_swap_and_rotation_are_undone(raw):
    cosine, sine = np.cos(np.pi / 6), np.sin(np.pi / 6)
    turned = np.array([[cosine, -1j * sine], [-1j * sine, cosine]]) @ raw.rx
    values = {"swap_polarisations": True, "rotation_deg": 30, "rotation_phase_deg": 90}
    snr_db = edc_snr_db(SMALL.with_values({"capture": values}), turned[::-1], raw.tx)
    assert snr_db == pytest.approx(edc_snr_db(SMALL, raw.rx, raw.tx), abs=1e-4)


@pytest.mark.parametrize("preset", PRESETS)
def test_each_bundled_capture_belongs_to_its_preset(preset):
    design, capture = open_capture(Design.load(preset))
    snr_db = measure(design, compensate_dispersion(design, capture.rx), capture.tx).snr_db
    warn_if_implausible(design, snr_db)
    assert snr_db > 16.9


def test_a_simulated_capture_objects_to_another_link_alignment_or_rate(raw):
    with pytest.warns(Notice, match=r"simulated with link.spans = 2, signal.power_dbm = 7"):
        prepare(SMALL.with_values({"link.spans": 3, "signal.power_dbm": 1}), raw)
    with pytest.warns(Notice, match="simulated with capture.convention = paper"):
        prepare(SMALL.with_values({"capture.convention": "conjugate"}), raw)
    with pytest.warns(Notice, match="too low by about"):
        prepare(SMALL.with_values({"capture.delay_symbols": 0.03}), raw)
    with pytest.raises(InputError, match=r"simulated at 1\.125"):
        prepare(SMALL.with_values({"capture.samples_per_symbol": 2}), raw)


def test_a_delay_past_the_end_is_refused(raw):
    with pytest.raises(InputError, match="past the capture"):
        prepare(SMALL.with_values({"capture.delay_symbols": 5000}), raw)


@pytest.mark.parametrize(
    "values",
    [
        {"link.dispersion_ps_nm_km": 17.3},
        {"capture.delay_symbols": 0.05},
        {"capture.rotation_deg": 4},
    ],
)
def test_a_slightly_wrong_design_points_to_calibrate(values, raw):
    with pytest.warns(Notice, match="too low by about .* calibrate"):
        prepare(SMALL.with_values(values), RawCapture(raw.rx, raw.tx))


@pytest.mark.parametrize("snr_db", [15.0, -40.0, -np.inf, np.nan])
def test_an_snr_too_low_for_the_link_points_to_calibrate(snr_db):
    with pytest.warns(Notice, match="too low for the link described.*calibrate"):
        warn_if_implausible(Design.load("paper"), snr_db)


@pytest.mark.parametrize(
    ("preset", "slope", "is_named"),
    [("paper", "none", True), ("paper", 0.06, False), ("small", "none", False)],
)
def test_a_low_snr_names_a_missing_slope_where_one_would_matter(preset, slope, is_named):
    with pytest.warns(Notice, match="too low for the link") as notices:
        warn_if_implausible(Design.load(preset, {"link.slope_ps_nm2_km": slope}), 11.0)
    assert ("link.slope_ps_nm2_km" in str(notices[-1].message)) == is_named
