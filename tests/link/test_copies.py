"""Symbols that are sent more than once are each measured once."""

import numpy as np
import pytest

from cbessfm import InputError, Notice
from cbessfm.link import RawCapture, compensate_dispersion, measure, prepare
from cbessfm.receiver import adaptive
from laboratory import LINK, qam, received

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")

ADAPTIVE = LINK.with_values({"receiver.kind": "adaptive"})
(X,) = qam(8192, 1, rows=1)


def read(design, rx, tx):
    design, capture = prepare(design, RawCapture(rx, tx))
    return design, measure(design, compensate_dispersion(design, capture.rx), capture.tx).snr_db


@pytest.mark.parametrize("delay", [1, -1, 2, 3, 5, 10, -17, 30, 95, 3000])
@pytest.mark.parametrize("taps", ["auto", 61])
def test_the_equaliser_never_adds_up_the_two_polarisations(delay, taps):
    tx = np.stack([X, np.roll(X, delay)])
    design = ADAPTIVE.with_values({"receiver.taps": taps})
    assert 17.8 < read(design, received(tx, 18, angle=0.5, offset=0.003), tx)[1] < 18.1


@pytest.mark.parametrize("delay", [6, 12, 40])
def test_pmd_is_still_undone_beside_a_copy(delay):
    tx = np.stack([X, 1j * np.roll(X, delay)])
    assert 17.8 < read(ADAPTIVE, received(tx, 18, angle=1.0, dgd=0.4), tx)[1] < 18.1


def test_the_same_symbols_at_the_same_time_are_not_added_up():
    tx = np.stack([X, X])
    with pytest.warns(Notice, match="no delay shows"):
        assert read(ADAPTIVE, received(tx, 18), tx)[1] == pytest.approx(18, abs=0.15)


def test_long_taps_do_not_add_up_the_repeats_of_a_short_pattern():
    tx = np.tile(qam(24, 2), 300)
    design = ADAPTIVE.with_values({"receiver.taps": 101})
    # The noise is 18 dB under the constellation's power, of which 24 symbols are only a sample.
    ideal_db = read(LINK, received(tx, 18), tx)[1]
    assert read(design, received(tx, 18), tx)[1] < ideal_db + 0.7


@pytest.mark.parametrize("design", [LINK, ADAPTIVE], ids=["ideal", "adaptive"])
@pytest.mark.parametrize(("delay", "tx"), [(1, X), (-9, X[None]), (95, np.stack([X, X]))])
def test_one_row_serves_both_polarisations(design, delay, tx):
    rx = received(np.stack([X, np.roll(X, delay)]), (20, 14))
    settled, snr_db = read(design, rx, tx)
    assert settled.capture.y_delay_symbols == delay
    assert snr_db == pytest.approx(-10 * np.log10((10**-2 + 10**-1.4) / 2), abs=0.15)


def test_a_signal_in_one_polarisation_has_no_copy():
    rx = received(np.stack([X, 0 * X]), 18, angle=0.7, dgd=0.5)
    with pytest.warns(Notice, match="the SNR is that of the one with symbols"):
        settled, snr_db = read(ADAPTIVE, rx, X)
    assert (settled.capture.y_delay_symbols, snr_db) == ("auto", pytest.approx(18, abs=0.15))


def test_the_noise_model_is_told_of_a_dark_polarisation():
    rx = received(np.stack([X, 0 * X]), 18)[0]
    assert read(LINK, rx, X)[0].simulation.polarisations == 1


def test_a_delay_for_y_does_not_replace_its_own_symbols():
    tx = qam(1024, 3)
    with pytest.raises(InputError, match="two different rows"):
        read(LINK.with_values({"capture.y_delay_symbols": 5}), received(tx, 18), tx)


def test_batches_and_sliding_sums_give_the_taps_of_the_plain_solution(monkeypatch):
    rng = np.random.default_rng(4)
    stream = np.repeat(tx := qam(16384, 5), 2, axis=1) + 0.1 * rng.normal(size=(2, 32768))
    monkeypatch.setattr(adaptive, "_SLIDING_WORK", np.inf)
    plain = adaptive.Equaliser(stream, tx, 0, 9, 128).symbols()
    monkeypatch.setattr(adaptive, "_SLIDING_WORK", 0)
    monkeypatch.setattr(adaptive, "_BATCH_BYTES", 1)
    assert np.allclose(adaptive.Equaliser(stream, tx, 0, 9, 128).symbols(), plain, atol=1e-4)
