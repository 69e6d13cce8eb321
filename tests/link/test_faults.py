import re

import numpy as np
import pytest

from capture_forms import rails
from cbessfm import Design, Notice
from cbessfm.link import RawCapture, compensate_dispersion, measure, prepare, read_capture

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")

SMALL = Design.load("small", {"capture.convention": "paper"})
RAW = read_capture(SMALL)
RX, TX = RAW.rx / RAW.rx.real.std(), RAW.tx
FREQUENCY = np.fft.fftfreq(RX.shape[1])
LATE = np.exp(-0.2j * FREQUENCY)


def edc_snr_db(rx, tx=TX):
    design, capture = prepare(SMALL, RawCapture(rx, tx))
    return measure(design, compensate_dispersion(design, capture.rx), capture.tx).snr_db


def filtered(signal, response):
    return np.fft.ifft(np.fft.fft(signal) * response)


def with_stretch(start, stop, value):
    rx = RX.copy()
    rx[:, start:stop] = value
    return rx


@pytest.mark.parametrize(
    ("rx", "cause"),
    [
        (RX + 0.03 + 0.02j, "DC offset"),
        (RX + 4 + 4j, "DC offset"),
        (RX.real * 1.07 + 1j * RX.imag, "I/Q imbalance"),
        (filtered(RX.real, LATE).real + 1j * filtered(RX.imag, 1 / LATE).real, "skew: correct"),
        (filtered(RX, 1 - 0.6 * FREQUENCY**2), "frequency response"),
        (with_stretch(2000, 2006, 0), "most in symbols 1[67].. to 19.."),
        (with_stretch(2000, 2001, 8), "most in symbols 1[67].. to 19.."),
    ],
    ids=["offset", "unsigned", "gain", "skew", "bandwidth", "gap", "spike"],
)
def test_a_fault_is_named_with_what_it_costs(rx, cause):
    with pytest.warns(Notice, match=cause) as notices:
        snr_db = edc_snr_db(rx)
    (notice,) = notices
    stated_db = float(re.search(r"about ([\d.]+) dB", str(notice.message))[1])
    assert stated_db == pytest.approx(edc_snr_db(RX) - snr_db, rel=0.3)


@pytest.mark.parametrize(
    ("gains", "shares"),
    [([1, 1, 1, 0], "YQ 0%"), ([2, 2, 1, 1], "XI 4.%.*YI 10%"), ([1, 1000, 1, 1], "XQ 100%")],
)
def test_unequal_rails_show_without_symbols(gains, shares):
    scaled = rails(RX) * np.array(gains)[:, None]
    with pytest.warns(Notice, match=f"unequal shares.*{shares}"):
        prepare(SMALL, RawCapture(scaled[::2] + 1j * scaled[1::2], None))


def test_clipping_shows_without_symbols():
    with pytest.warns(Notice, match="of [XY]I lies at its extremes"):
        prepare(SMALL, RawCapture(RX.real.clip(-2.3, 2.3) + 1j * RX.imag, None))


def test_a_polarisation_without_symbols_is_pointed_out():
    with pytest.warns(Notice, match="SNR is that of the one with symbols"):
        edc_snr_db(RX, TX * [[1], [0]])


def test_silence_that_would_raise_the_power_is_pointed_out():
    design = SMALL.with_values({"capture.repeat_symbols": False})
    with pytest.warns(Notice, match=r"\+3.0 dB from the capture's mean"):
        prepare(design, RawCapture(np.hstack([RX, 0 * RX]), TX))


@pytest.mark.parametrize(
    ("rx", "tx"),
    [
        (np.tile(RX, 3), TX),
        (RX * [[1], [0]], TX * [[1], [0]]),
        ((RX * 28).round(), TX),
        (RX + 0.08 * np.random.default_rng(1).normal(size=(2, 2 * RX.shape[1])).view(complex), TX),
    ],
    ids=["repeated", "one polarisation", "8 bits", "transceiver noise"],
)
def test_a_sound_capture_gets_no_notice(rx, tx):
    assert edc_snr_db(rx, tx) > 17
