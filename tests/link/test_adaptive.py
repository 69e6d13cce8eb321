import numpy as np
import pytest
from scipy import signal

from cbessfm import Design, InputError
from cbessfm.link import RawCapture, measure, prepare
from cbessfm.receiver import measuring
from cbessfm.receiver.adaptive import Carrier, Equaliser
from cbessfm.signals.pulse import root_raised_cosine

IDEAL = Design.load(
    "small",
    {
        "link.dispersion_ps_nm_km": 0,
        "signal.rolloff": 0.1,
        "capture": {"samples_per_symbol": 2, "convention": "paper"},
        "dbp.samples_per_symbol": 2,
    },
)
ADAPTIVE = IDEAL.with_values({"receiver.kind": "adaptive"})


def white(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def linear_link(count, snr_db, seed):
    """16-QAM symbols, their pulses at two samples a symbol, and white noise."""
    rng = np.random.default_rng(seed)
    tx = (2 * rng.integers(4, size=(2, count, 2)) - 3) @ [1, 1j] / np.sqrt(10)
    pulse = root_raised_cosine(np.fft.fftfreq(2 * count, 0.5), 0.1)
    clean = 2 * np.fft.ifft(np.tile(np.fft.fft(tx), 2) * pulse)
    return tx, clean, np.sqrt(2) * 10 ** (-snr_db / 20) * white(rng, 2, 2 * count)


def snr_db(design, rx, tx):
    design, capture = prepare(design, RawCapture(rx, tx))
    return measure(design, capture.rx, capture.tx).snr_db


@pytest.mark.parametrize("count", [1024, 4096, 16384])
@pytest.mark.parametrize("level_db", [3, 12, 22, 38])
def test_white_noise_reads_as_with_the_ideal_receiver(count, level_db):
    tx, clean, noise = linear_link(count, level_db, seed=count + level_db)
    ideal_db = snr_db(IDEAL, clean + noise, tx)
    assert ideal_db == pytest.approx(level_db, abs=0.4)
    assert -0.1 <= snr_db(ADAPTIVE, clean + noise, tx) - ideal_db <= 0.02


@pytest.mark.parametrize(
    "settings", [{"phase_symbols": 1}, {"taps": 41}, {"taps": 9, "equaliser_symbols": 128}]
)
def test_no_setting_fits_the_noise(settings):
    tx, clean, noise = linear_link(2048, 15, seed=1)
    eager = ADAPTIVE.with_values({"receiver": settings})
    assert snr_db(eager, clean + noise, tx) < snr_db(IDEAL, clean + noise, tx) - 0.05


def test_the_distortion_of_a_short_pattern_is_not_fitted():
    tx, clean, repeating = linear_link(512, 20, seed=1)
    rx, tx = np.tile(clean + repeating, 16), np.tile(tx, 16)
    assert snr_db(ADAPTIVE, rx, tx) < snr_db(IDEAL, rx, tx) + 0.15


def test_a_symbols_own_noise_leaves_its_corrections_alone():
    rng = np.random.default_rng(2)
    sent = white(rng, 2, 2000)
    stream = np.repeat(sent, 2, axis=1) + 0.1 * white(rng, 2, 4000)
    kick = np.zeros_like(stream)
    kick[0, 2 * 1000] = 1j * sent[0, 1000]

    # Were the taps to answer the kick, the output would not be linear in it.
    low, middle, high = (
        Equaliser(stream + size * kick, sent, 0, 5, 256).symbols()[0, 1000] for size in (-3, 0, 3)
    )
    assert abs(low + high - 2 * middle) < 1e-3 * abs(high - low)
    turns = [Carrier((stream + size * kick)[:, ::2], sent, 4).turn[1000] for size in (0, 3)]
    assert turns[0] == pytest.approx(turns[1], abs=1e-4)


def turned(samples, angle):
    x, y = samples
    return np.stack([np.cos(angle) * x - np.sin(angle) * y, np.sin(angle) * x + np.cos(angle) * y])


def filtered(samples, response):
    return np.fft.ifft(np.fft.fft(samples) * response(np.fft.fftfreq(samples.shape[1], 0.5)))


def with_pmd(samples, symbols):
    halves = np.array([[0.5], [-0.5]]) * symbols
    return turned(filtered(turned(samples, 0.6), lambda f: np.exp(2j * np.pi * halves * f)), 1.0)


TIMES = np.arange(2 * 16384) / 2
WALK = np.cumsum(np.random.default_rng(3).normal(size=len(TIMES)))
CHANNELS = {
    # 100 kHz for each laser at 32 GBd
    "phase noise": (lambda s: s * np.exp(1j * np.sqrt(2 * np.pi * 2e5 / 64e9) * WALK), 0.25),
    "offset": (lambda s: s * np.exp(2j * np.pi * 0.06 * TIMES), 0.05),
    "pmd": (lambda s: with_pmd(s, 1.0), 0.1),
    "drift": (lambda s: turned(with_pmd(turned(s, TIMES / 9000), 0.3), TIMES / 16000), 0.3),
    "dispersion": (lambda s: filtered(s, lambda f: np.exp(4j * np.pi * f**2)), 0.1),
    "timing": (lambda s: filtered(s, lambda f: np.exp(-2j * np.pi * 11.4 * f)), 0.05),
    "fast clock": (lambda s: signal.resample(s, s.shape[1] + 1, axis=1), 0.05),  # 31 ppm
    "slow clock": (lambda s: signal.resample(s, s.shape[1] - 5, axis=1), 0.05),
    "leaking carrier": (lambda s: (s + 0.1) * np.exp(0.01j * TIMES), 0.1),
}


@pytest.mark.parametrize("name", CHANNELS)
def test_each_impairment_costs_next_to_nothing(name):
    channel, allowed_db = CHANNELS[name]
    tx, clean, noise = linear_link(16384, 20, seed=4)
    sound_db, rx = snr_db(IDEAL, clean + noise, tx), channel(clean + noise)
    assert measure(IDEAL, rx, tx).snr_db < sound_db - 2
    assert -allowed_db < snr_db(ADAPTIVE, rx, tx) - sound_db < 0.02


def test_a_dark_polarisation_is_left_out_and_a_dead_output_has_no_snr():
    tx, clean, noise = linear_link(2048, 20, seed=5)
    lit = [[1], [0]]
    assert measure(ADAPTIVE, turned(clean * lit, 0.7), tx * lit).snr_db > 45
    assert measure(ADAPTIVE, 0 * clean, tx).snr_db == -np.inf
    assert measure(ADAPTIVE, noise, tx).snr_db < -20


def test_stated_settings_stay_and_the_rest_do_not_depend_on_the_model():
    tx, clean, noise = linear_link(4096, 20, seed=6)
    raw = RawCapture(with_pmd(clean + noise, 0.4), tx)
    design = ADAPTIVE.with_values({"receiver.phase_symbols": 20})
    settled = prepare(design, raw)[0]
    assert settled.receiver.phase_symbols == 20
    assert "auto" not in settled.receiver.in_force().values()
    assert settled.with_values({"bits.data": 8}).receiver == settled.receiver
    assert prepare(design.with_values({"dbp.steps": 0}), raw)[0].receiver == settled.receiver
    with pytest.raises(InputError, match="must be odd"):
        design.with_values({"receiver.taps": 4})


def test_the_slope_that_trains_is_that_of_the_measured_error():
    tx, clean, noise = linear_link(4096, 18, seed=7)
    rx = with_pmd(clean + noise, 0.5) * np.exp(0.02j * TIMES[:8192] + 0.01j * WALK[:8192])
    rx = signal.resample(np.roll(rx, 3, axis=1), 8193, axis=1)
    design = measuring.with_tuned_receiver(ADAPTIVE, rx, tx)
    assert design.receiver.clock_ppm == pytest.approx(1e6 / 8192, rel=0.05)
    _, slope = measuring.log_error_and_slope(design, rx, tx)
    move = 1e-4 * (slope / abs(slope).mean() + white(np.random.default_rng(8), *rx.shape))
    lower, higher = (measure(design, rx + sign * move, tx).snr_db for sign in (1, -1))
    assert np.vdot(slope, move).real == pytest.approx((higher - lower) / 8.686, rel=0.02)
