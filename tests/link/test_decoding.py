import numpy as np
import pytest
from scipy.special import logsumexp, ndtr

from cbessfm.link import bit_figures
from cbessfm.receiver.decoding import constellation_of
from cbessfm.receiver.measuring import compare


def square(side):
    levels = np.arange(1 - side, side, 2)
    return (levels[:, None] + 1j * levels).ravel()


def cross(side):
    points = square(side)
    return points[np.minimum(abs(points.real), abs(points.imag)) < 2 * side / 3]


def measured(points, snr_db, shares=None, count=40000):
    rng = np.random.default_rng(1)
    sent = rng.choice(points, (2, count), p=shares)
    sigma = np.sqrt(np.mean(abs(sent) ** 2) / 2) * 10 ** (-snr_db / 20)
    return compare(sent + sigma * rng.normal(size=(2, count, 2)) @ [1, 1j], sent)


def gray_penalty(points):
    """The mean count of bits in which a point differs from its nearest neighbours."""
    found = constellation_of(np.tile(points, 2))
    assert len(np.unique(found.bits, axis=0)) == len(points) == 2 ** found.bits.shape[1]
    gaps = abs(found.points[:, None] - found.points)
    is_next = np.isclose(gaps, gaps[gaps > 0].min())
    differing = (found.bits[:, None] != found.bits).sum(axis=2)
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


@pytest.mark.parametrize(("shaping", "snr_db"), [(0, 8), (0, 17), (0.04, 12), (0.04, 40)])
def test_the_gmi_of_64_qam_is_twice_that_of_a_rail_by_quadrature(shaping, snr_db):
    levels = np.arange(-7, 8, 2)
    shares = np.exp(-shaping * levels**2) / np.exp(-shaping * levels**2).sum()
    variance = shares @ levels**2 * 10 ** (-snr_db / 10)
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    got = levels[:, None] + np.sqrt(variance) * nodes
    logs = np.log(shares) - (got[..., None] - levels) ** 2 / (2 * variance)
    rate = -shares @ np.log2(shares)
    for bits in ([0, 0, 0, 0, 1, 1, 1, 1], [0, 0, 1, 1, 1, 1, 0, 0], [0, 1, 1, 0, 0, 1, 1, 0]):
        is_same = np.equal.outer(bits, bits)[:, None]
        known = logsumexp(logs, axis=2, b=is_same) - logsumexp(logs, axis=2)
        rate += shares @ known @ weights / weights.sum() / np.log(2)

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


def test_levels_that_shaping_left_unused_do_not_move_the_labels():
    whole = constellation_of(np.tile(np.arange(-7, 8, 2) + 0j, 2))
    part = constellation_of(np.tile(np.arange(-5, 8, 2) + 0j, 2))
    assert np.array_equal(part.bits, whole.bits[1:])


def test_rounding_errors_do_not_split_a_point():
    sent = np.tile(square(8), 100)
    sent = sent + 0.003 * np.random.default_rng(2).normal(size=(len(sent), 2)) @ [1, 1j]
    assert len(constellation_of(sent).points) == 64


def test_gaussian_symbols_carry_no_bits():
    sent = np.random.default_rng(3).normal(size=(2, 3000, 2)) @ [1, 1j]
    assert bit_figures(compare(sent + 0.1, sent)) == {"ber": None, "q_db": None, "gmi_bits": None}
