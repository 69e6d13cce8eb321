import re
from contextlib import nullcontext

import numpy as np
import pytest
from scipy.special import logsumexp, ndtr

from cbessfm import Notice
from cbessfm.link import bit_figures
from cbessfm.receiver.constellation import constellation_of
from cbessfm.receiver.measuring import compare

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")


def square(side):
    levels = np.arange(1 - side, side, 2)
    return (levels[:, None] + 1j * levels).ravel()


def cross(side):
    points = square(side)
    return points[np.minimum(abs(points.real), abs(points.imag)) < 2 * side / 3]


def drawn(points, count, seed=1, shares=None):
    return np.random.default_rng(seed).choice(points, (2, count), p=shares)


def with_noise(sent, variance):
    noise = np.random.default_rng(9).normal(size=(*sent.shape, 2)) @ [1, 1j]
    return compare(sent + np.sqrt(variance / 2) * noise, sent)


def measured(points, snr_db, shares=None, count=40000):
    sent = drawn(points, count, shares=shares)
    return with_noise(sent, np.mean(abs(sent) ** 2) * 10 ** (-snr_db / 10))


def rail_gmi(levels, shares, variance):
    """By Gauss-Hermite quadrature, for Gray labels and this variance on the rail."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    got = levels[:, None] + np.sqrt(variance) * nodes
    logs = np.log(shares) - (got[..., None] - levels) ** 2 / (2 * variance)
    rate, codes = -shares @ np.log2(shares), np.arange(len(levels))
    for bit in range(len(levels).bit_length() - 1):
        bits = (codes ^ codes >> 1) >> bit & 1
        is_same = np.equal.outer(bits, bits)[:, None]
        known = logsumexp(logs, axis=2, b=is_same) - logsumexp(logs, axis=2)
        rate += shares @ known @ weights / weights.sum() / np.log(2)
    return rate


def uniform_gmi(side, variance):
    return 2 * rail_gmi(np.arange(1 - side, side, 2), np.full(side, 1 / side), variance / 2)


def gray_penalty(points):
    """The mean count of bits in which a point differs from its nearest neighbours."""
    found = constellation_of(points, np.full(len(points), 20))
    bits = np.hstack([alphabet.bits[alphabet.of_sent] for alphabet in found.alphabets])
    assert len(np.unique(bits, axis=0)) == len(points) == 2 ** bits.shape[1]
    gaps = abs(points[:, None] - points)
    is_next = np.isclose(gaps, gaps[gaps > 0].min())
    differing = (bits[:, None] != bits).sum(axis=2)
    return np.mean((differing * is_next).sum(axis=1) / is_next.sum(axis=1))


@pytest.mark.parametrize("turn", [1, np.exp(0.25j * np.pi), 300j])
def test_qpsk_follows_the_textbook_at_any_angle_and_scale(turn):
    figures = bit_figures(measured(turn * square(2), 6))
    assert figures["ber"] == pytest.approx(ndtr(-(10 ** (6 / 20))), rel=0.05)
    assert figures["q_db"] == pytest.approx(6, abs=0.1)


def test_16_qam_follows_the_textbook():
    a = np.sqrt(10 ** (10 / 10) / 5)
    expected = (3 * ndtr(-a) + 2 * ndtr(-3 * a) - ndtr(-5 * a)) / 4
    assert bit_figures(measured(square(4), 10))["ber"] == pytest.approx(expected, rel=0.02)


LEVELS = np.arange(-7, 8, 2)
SHAPES = {
    "uniform": np.ones(8),
    "Maxwell-Boltzmann": np.exp(-0.04 * LEVELS**2),
    "another law": np.array([1, 5, 6, 20, 20, 6, 5, 1]),
}


@pytest.mark.parametrize("snr_db", [8, 17, 40])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_gmi_of_64_qam_is_twice_that_of_a_rail_by_quadrature(shape, snr_db):
    shares = SHAPES[shape] / SHAPES[shape].sum()
    rate = rail_gmi(LEVELS, shares, shares @ LEVELS**2 * 10 ** (-snr_db / 10))
    figures = bit_figures(measured(square(8), snr_db, np.outer(shares, shares).ravel()))
    assert figures["gmi_bits"] == pytest.approx(2 * rate, abs=0.02)


@pytest.mark.parametrize(
    ("points", "penalty"),
    [
        (square(16), 1),
        (np.array([-1, 1 + 0j]), 1),
        (np.exp(0.25j * np.pi * np.arange(8)), 1),
        (cross(6), 7 / 6),
        # The known quasi-Gray penalty: 1 + 1 / sqrt(2 M) + 1 / (3 M)
        (cross(12), 1 + 1 / 16 + 1 / 384),
        (cross(24), 1 + 1 / 32 + 1 / 1536),
    ],
    ids=["256-QAM", "BPSK", "8-PSK", "32-cross", "128-cross", "512-cross"],
)
def test_neighbours_differ_in_as_few_bits_as_known(points, penalty):
    assert gray_penalty(points) == pytest.approx(penalty)


def test_any_other_shape_gets_distinct_labels_and_its_entropy():
    star = np.r_[square(2), (1 + np.sqrt(3)) * 1j ** np.arange(4)]
    assert gray_penalty(star) < 1.7
    figures = bit_figures(measured(star, 30))
    assert figures == {"ber": 0, "q_db": np.inf, "gmi_bits": pytest.approx(3, abs=1e-3)}


def test_levels_that_a_pattern_left_unused_do_not_move_the_labels():
    whole, part = (
        constellation_of(levels + 0j, np.full(len(levels), 2)).alphabets[0]
        for levels in (LEVELS, LEVELS[1:])
    )
    assert np.array_equal(part.bits[part.of_sent], whole.bits[1:])


def test_rounding_errors_do_not_split_a_point():
    sent = drawn(square(8), 6400)
    sent = sent + 0.003 * np.random.default_rng(2).normal(size=(2, 6400, 2)) @ [1, 1j]
    assert bit_figures(with_noise(sent, 1e-3))["gmi_bits"] == pytest.approx(6, abs=1e-3)


@pytest.mark.parametrize(("side", "period"), [(4, 32), (8, 127), (16, 64), (16, 128), (32, 512)])
@pytest.mark.parametrize("seed", range(3))
def test_a_short_pattern_is_not_taken_for_shaping(side, period, seed):
    sent = np.tile(drawn(square(side), period, seed), 8000 // period)[:, 5:]
    # The pattern's own points are a sample too, so the GMI scatters about that of its source.
    expected = pytest.approx(uniform_gmi(side, 0.5), abs=0.05)
    assert bit_figures(with_noise(sent, 0.5))["gmi_bits"] == expected


def test_a_short_shaped_pattern_has_about_the_entropy_of_its_source():
    shares = np.exp(-0.02 * abs(square(16)) ** 2)
    shares /= shares.sum()
    sent = np.tile(drawn(square(16), 256, shares=shares), 20)
    entropy = -shares @ np.log2(shares)
    assert bit_figures(with_noise(sent, 1e-3))["gmi_bits"] == pytest.approx(entropy, abs=0.15)


QPSK = square(2) / np.sqrt(2)
EVERY_32 = np.arange(3, 8192, 32)
FIRST_256 = np.arange(256)
# Frames of 1000 symbols, each with 40 of preamble and then a pilot in every 30.
FRAMED = np.flatnonzero([n % 1000 < 40 or n % 1000 % 30 == 9 for n in range(8192)])
OVERHEADS = {
    "QPSK pilots": (4, EVERY_32, np.sqrt(10) * QPSK),
    "pilots on the corners": (4, EVERY_32, 3 * square(2)),
    "pilots on inner points": (8, EVERY_32, 3 * square(2)),
    "one fixed pilot": (4, EVERY_32, [3 + 3j]),
    "pilots beyond the corners": (4, EVERY_32, 5 * square(2)),
    "turned pilots in QPSK": (2, EVERY_32, np.sqrt(2) * 1j ** np.arange(4)),
    "pilots in 256-QAM": (16, np.arange(0, 8192, 8), np.sqrt(170) * QPSK),
    "pilots at random": (8, np.random.default_rng(4).permutation(8192)[:300], np.sqrt(42) * QPSK),
    "a QPSK preamble": (8, FIRST_256, np.sqrt(42) * QPSK),
    "a preamble of any phase": (4, FIRST_256, 2.9 * np.exp(1j * np.arange(200))),
    "a preamble in 16-QAM": (8, FIRST_256, np.sqrt(4.2) * square(4)),
    "frames": (4, FRAMED, np.sqrt(10) * QPSK),
    "pilots halfway between the points": (4, EVERY_32[::16], 2 * square(2)),
    "loud pilots in QPSK": (2, EVERY_32, [2 + 2j]),
    "a loud preamble in QPSK": (2, FIRST_256, 2 * np.exp(1j * np.arange(200))),
    "padding": (4, np.arange(3000, 8192), [0]),
    "three zeros": (8, np.arange(100, 103), [0]),
}


@pytest.mark.parametrize("repeats", [1, 3])
@pytest.mark.parametrize("name", OVERHEADS)
def test_overhead_is_left_out_and_counted(name, repeats):
    side, places, points = OVERHEADS[name]
    sent = drawn(square(side), 8192)
    sent[:, places] = drawn(points, len(places), seed=2)
    sent = np.roll(np.tile(sent, repeats), 0 if repeats == 1 else -77, axis=1)
    with pytest.warns(Notice, match=f"of the {sent.size} measured symbols") as notices:
        figures = bit_figures(with_noise(sent, 0.6))
    left_out = int(re.search(r"leave out (\d+)", str(notices[0].message))[1])
    assert left_out == 2 * repeats * len(places)
    # Each level errs towards each neighbour, in one bit.
    ber = 2 * (1 - 1 / side) * ndtr(-1 / np.sqrt(0.3)) / np.log2(side)
    assert figures["ber"] == pytest.approx(ber, rel=0.12)
    assert figures["gmi_bits"] == pytest.approx(uniform_gmi(side, 0.6), abs=0.04)


def filled(period, count, side=4):
    """A pattern that fills a generator's memory, which then repeats."""
    return np.tile(np.tile(drawn(square(side), period), count // period + 1)[:, :count], 2)


@pytest.mark.parametrize(("period", "side"), [(2047, 4), (127, 4), (511, 8), (100, 16)])
@pytest.mark.parametrize("has_preamble", [False, True])
def test_a_pattern_need_not_repeat_exactly(period, side, has_preamble):
    sent = filled(period, 4096, side)
    if has_preamble:
        sent[:, 1000:1100] = drawn(2.2 * square(2), 100)
    with pytest.warns(Notice, match="leave out 200 ") if has_preamble else nullcontext():
        figures = bit_figures(with_noise(sent, 0.6))
    assert figures["gmi_bits"] == pytest.approx(uniform_gmi(side, 0.6), abs=0.05)


def after_training(points, count=1200):
    return np.hstack([drawn(points, count), drawn(square(4), 800)])


def in_turn(*formats):
    return np.stack([drawn(points, 2000) for points in formats], axis=2).reshape(2, -1)


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (np.random.default_rng(3).normal(size=(2, 3000, 2)) @ [1, 1j], "fit no uniform or shaped"),
        (np.random.default_rng(3).normal(size=(2, 30000, 2)) @ [1, 1j], "more than 4096"),
        (np.tile(drawn(square(8), 8), 100), "only 8 symbols of data"),
        (in_turn(square(4), 2 * square(2)), "50% of the sent symbols"),
        (drawn(np.r_[square(4), np.sqrt(5) * np.tile(square(2), 3)], 4000), "20 distinct points"),
        (after_training(np.sqrt(10) * QPSK), "another format|distinct points"),
        (after_training(square(2)), "rhythm|another format"),
        (in_turn(square(8), square(4)), "rhythm"),
    ],
    ids=[
        "Gaussian",
        "long Gaussian",
        "too short",
        "two formats in turn",
        "two formats at random",
        "long training",
        "long training on the grid",
        "two formats on one grid",
    ],
)
def test_a_constellation_in_doubt_gives_no_figure_and_the_reason(sent, cause):
    with pytest.warns(Notice, match=f"no BER, Q or GMI, as .*({cause})"):
        figures = bit_figures(with_noise(sent, 0.1))
    assert figures == {"ber": None, "q_db": None, "gmi_bits": None}
