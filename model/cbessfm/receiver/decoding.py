"""The bit error ratio, Q factor and GMI of the payload among measured symbols."""

import hashlib
import math
import warnings

import numpy as np
from scipy.special import ndtri

from cbessfm.design import Notice
from cbessfm.receiver.constellation import Alphabet
from cbessfm.receiver.labels import Integers, Points
from cbessfm.receiver.measuring import Measurement
from cbessfm.receiver.payload import InDoubt, Payload, payload_of
from cbessfm.support.blas import one_blas_thread

BIT_FIELDS = ("ber", "q_db", "gmi_bits")

_CHUNK_VALUES = 1 << 16

# The points of a sweep ask again and again about the same symbols, whose digest is the key.
_last_payloads: dict[bytes, list[Payload]] = {}


def bit_figures(measured: Measurement) -> dict[str, float | None]:
    """Measures the payload's `ber` before FEC, its `q_db`, and its `gmi_bits` per 2D symbol.

    Both the decisions and the GMI take the noise as Gaussian, and know how often each point is
    sent. Without a bit error `q_db` is infinite. A `Notice` tells how many symbols are not payload.
    Where the constellation is in doubt, all three figures are None and a `Notice` says why.
    """
    if not math.isfinite(measured.snr_db):
        return dict.fromkeys(BIT_FIELDS)
    lit = measured.sent.any(axis=1)
    symbols, sent = measured.symbols[lit], measured.sent[lit]
    try:
        payloads = _payloads(sent)
    except InDoubt as doubt:
        warnings.warn(f"there is no BER, Q or GMI, as {doubt}", Notice, stacklevel=2)
        return dict.fromkeys(BIT_FIELDS)
    if left_out := sum(np.count_nonzero(~payload.is_payload) for payload in payloads):
        warnings.warn(
            f"BER, Q and GMI leave out {left_out} of the {sent.size} measured symbols, "
            "as pilots, preambles or padding",
            Notice,
            stacklevel=2,
        )
    errors, bits, rate_bits = np.sum(list(map(_polarisation, symbols, sent, payloads)), axis=0)
    ber = float(errors / bits)
    q_db = 20 * math.log10(-ndtri(ber)) if ber < 0.5 else -math.inf
    return {"ber": ber, "q_db": q_db, "gmi_bits": float(rate_bits) / len(payloads)}


def _payloads(sent: Points) -> list[Payload]:
    digest = hashlib.sha256(np.ascontiguousarray(sent).data).digest()
    if (payloads := _last_payloads.get(digest)) is None:
        payloads = [payload_of(row) for row in sent]
        _last_payloads.clear()
        _last_payloads[digest] = payloads
    return payloads


def _polarisation(got: Points, sent: Points, payload: Payload) -> tuple[int, int, float]:
    """Counts one polarisation's wrong bits and all its bits, and finds its GMI."""
    got, sent, found = got[payload.is_payload], sent[payload.is_payload], payload.constellation
    # Floor the noise, or the likelihoods of a clean signal would exceed single precision.
    noise = float(max(np.mean(np.abs(got - sent) ** 2), 1e-5 * np.mean(np.abs(sent) ** 2)))
    parts = [got] if found.axis is None else [(got / found.axis).real, (got / found.axis).imag]
    errors, bits, rate_bits = 0, 0, 0.0
    for values, alphabet in zip(parts, found.alphabets, strict=True):
        if alphabet.bits.size:  # the Q rail of BPSK has none
            wrong, part_bits = _decoded(values, alphabet.of_sent[payload.points], alphabet, noise)
            errors += wrong
            bits += len(values) * alphabet.bits.shape[1]
            rate_bits += part_bits
    return errors, bits, rate_bits


@one_blas_thread()
def _decoded(got: Points, sent: Integers, found: Alphabet, noise: float) -> tuple[int, float]:
    """Counts the wrong bits, and finds the GMI: the entropy less the doubt left in the bits."""
    points = found.points
    offsets = np.log(found.shares) - np.abs(points) ** 2 / noise
    terms = np.stack([2 * points.real / noise, 2 * points.imag / noise, offsets], 1, dtype="f4")
    rails = np.stack([got.real, got.imag, np.ones(len(got))], dtype="f4")
    sides = np.concatenate([found.bits.T, ~found.bits.T], dtype="f4")
    distances = (found.bits[:, None] != found.bits).sum(axis=2, dtype=np.uint8)
    wrong, doubt_bits, step = 0, 0.0, max(_CHUNK_VALUES // len(points), 256)
    for first in range(0, len(got), step):
        indices = sent[first : first + step]
        likelihoods = terms @ rails[:, first : first + step]
        own, highest = likelihoods[indices, np.arange(len(indices))], likelihoods.max(axis=0)
        missed = np.flatnonzero(own < highest)
        wrong += int(distances[likelihoods[:, missed].argmax(axis=0), indices[missed]].sum())
        likelihoods -= highest
        np.exp(np.maximum(likelihoods, -60, out=likelihoods), out=likelihoods)
        ones, zeros = np.split(sides @ likelihoods, 2)
        right = np.where(found.bits.T[:, indices], ones, zeros)
        doubt_bits -= float(np.log2(right / (ones + zeros)).sum(dtype=np.float64))
    entropy_bits = -float(found.shares @ np.log2(found.shares))
    return wrong, max(entropy_bits - doubt_bits / len(got), 0.0)
