import numpy as np
import pytest

from cbessfm import Design, GoldenModel, InputError
from cbessfm.link import RawCapture, compensate_dispersion, measure, open_capture, to_symbols

EXAMPLE = "examples/opticommpy-10x80km.toml"


@pytest.mark.parametrize("rate", [1.125, 1.25, 2, 1.2345678])
@pytest.mark.parametrize("rolloff", [0.05, 0.1])
def test_pulses_come_back_as_their_symbols(rate, rolloff, shaped, qpsk):
    design = Design.load("small", {"dbp.samples_per_symbol": rate, "signal.rolloff": rolloff})
    samples = shaped(qpsk, rate, rolloff)
    assert to_symbols(design, samples).shape[1] in (1001, 1002)
    assert measure(design, samples, qpsk).snr_db > 60


def test_the_snr_follows_its_definition(shaped, qpsk):
    design = Design.load("small")
    noisy = qpsk + np.random.default_rng(0).normal(size=qpsk.shape) * [[0.1], [0.3]]
    result = measure(design, shaped(noisy * [[2j], [-0.1]], 1.125, 0.05), 7 * qpsk)

    dropped = (1001 - result.sent.shape[1]) // 2
    y, tx = noisy[:, dropped:-dropped], qpsk[:, dropped:-dropped]
    gain = (y * tx.conj()).sum(axis=1, keepdims=True) / (abs(tx) ** 2).sum(axis=1, keepdims=True)
    error_power = (abs(y / gain - tx) ** 2).mean(axis=0)
    assert result.snr_db == pytest.approx(-10 * np.log10(error_power.mean()), abs=0.002)
    np.testing.assert_allclose(result.error_power, error_power, atol=1e-3)
    np.testing.assert_allclose(result.symbols, 7 * y / gain, atol=0.02)


def test_a_dark_polarisation_is_left_out_and_a_dead_output_has_no_snr(shaped, qpsk):
    design, samples = Design.load("small"), shaped(qpsk, 1.125, 0.05)
    assert measure(design, samples, qpsk * [[1], [0]]).snr_db > 60
    assert measure(design, 0 * samples, qpsk).snr_db == -np.inf


@pytest.mark.parametrize(
    "bad", [np.ones((2000, 2)), np.ones((3, 2000)), [[1, 2], [3]], np.full((2, 2000), np.nan), "ab"]
)
def test_every_function_checks_its_arrays(bad, qpsk):
    design = Design.load("small")
    for call in (
        lambda: compensate_dispersion(design, bad),
        lambda: to_symbols(design, bad),
        lambda: measure(design, bad, qpsk),
        lambda: measure(design, qpsk, bad),
        lambda: RawCapture(bad, qpsk),
        lambda: RawCapture(qpsk, bad),
    ):
        with pytest.raises(InputError, match=r"\(2, n\)|not finite"):
            call()


def test_too_few_symbols_are_refused(qpsk):
    with pytest.raises(InputError, match="too few for an SNR"):
        measure(Design.load("paper"), qpsk, qpsk)


def test_the_measured_symbols_do_not_depend_on_the_processing(qpsk):
    other = {"dbp": {"samples_per_symbol": 2, "block": 1024, "overlap": 500, "steps": 0}}
    first = measure(Design.load("small"), np.ones((2, 1127)), qpsk)
    second = measure(Design.load("small", other), np.ones((2, 2003)), qpsk)
    assert np.array_equal(first.sent, second.sent)


def test_dispersion_compensation_matches_the_independent_figure(reference_captures):
    design, capture = open_capture(Design.load("paper"), reference_captures / "paper-test.npz")
    snr_db = measure(design, compensate_dispersion(design, capture.rx), capture.tx).snr_db
    assert (design.capture.convention, snr_db) == ("paper", pytest.approx(17.165, abs=0.02))


@pytest.mark.filterwarnings("error::cbessfm.Notice")
def test_the_opticommpy_capture_is_read_as_it_is(reference_captures, pytestconfig):
    design = Design.load(pytestconfig.rootpath / EXAMPLE)
    design, capture = open_capture(design, reference_captures / "opticommpy-10x80km.npz")
    assert design.capture.convention == "conjugate"
    compensated = compensate_dispersion(design, capture.rx)
    assert measure(design, compensated, capture.tx).snr_db == pytest.approx(18.80, abs=0.05)
    assert measure(design, GoldenModel(design)(capture.rx), capture.tx).snr_db >= 24.3
