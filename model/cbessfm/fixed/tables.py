"""Rounds the golden model's filters into the GVD, MIMO and exponential tables."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import Design, Notice
from cbessfm.fixed.chain import Node
from cbessfm.fixed.formats import Format
from cbessfm.fixed.gvd_tables import gvd_tables, ideal_factors
from cbessfm.fixed.levels import intensity_moments
from cbessfm.fixed.plan import (
    AnyNlprPlan,
    DatapathPlan,
    FirPlan,
    SmallAngleNlprPlan,
    StreamNlprPlan,
)
from cbessfm.fixed.planning import DARK_MARGIN
from cbessfm.fixed.twiddles import bit_reversal
from cbessfm.golden import step_filters

Codes = NDArray[np.int32]
Complex = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class NlprTables:
    """The tables from one step's intensity to its phasor."""

    mimo: Codes  # the filter: (re/im, terms, block / 2), or for `fir` its taps from the centre out
    exponential: Codes  # (re/im, addresses)
    range_rad: float  # the angle that a phase value of 1 stands for
    mean_rad: NDArray[np.float64]  # per channel: the phase of the intensity's offset

    @property
    def fir(self) -> Codes:
        return self.mimo


@dataclass(frozen=True, eq=False)
class StepTables(NlprTables):
    """All tables of one step."""

    gvd: Codes  # (re/im, block)


@dataclass(frozen=True, eq=False)
class DatapathTables:
    """Each step's tables, and the last GVD table."""

    steps: tuple[StepTables, ...]
    gvd: Codes

    def of(self, node: Node) -> Codes:
        """The table that a block reads."""
        codes: Codes = getattr(
            self if node.step is None else self.steps[node.step], str(node.table)
        )
        return codes


def build_tables(design: Design, plan: DatapathPlan) -> DatapathTables:
    """All that depends on the link and on the launch power."""
    filters = step_filters(design)
    nlpr: list[NlprTables] = []
    for index, step in enumerate(plan.steps):
        mimo = filters.mimo[index]
        repeats = index > 0 and step.nlpr == plan.steps[index - 1].nlpr
        if repeats and np.array_equal(mimo, filters.mimo[index - 1]):
            nlpr.append(nlpr[-1])
        else:
            nlpr.append(nlpr_tables(design, step.nlpr, filter_taps(plan, mimo)))
    gvd = gvd_tables(design, plan, ideal_factors(design, plan, [t.mean_rad for t in nlpr]))
    steps = (
        StepTables(**vars(tables), gvd=codes) for tables, codes in zip(nlpr, gvd, strict=False)
    )
    return DatapathTables(tuple(steps), gvd[-1])


def nearest_codes(values: NDArray[np.inexact], fmt: Format) -> Codes:
    """Shape (re/im, ...), rounded and limited to `fmt`."""
    rails = np.stack([values.real, values.imag])
    rails *= 2.0**fmt.frac
    return np.rint(rails, out=rails).clip(fmt.min_code, fmt.max_code, out=rails).astype(np.int32)


def filter_taps(plan: DatapathPlan, mimo: Complex) -> NDArray[np.float64]:
    """A step's filter between stream channels, in radians for an intensity word of value 1."""
    channels = bit_reversal(plan.subbands)
    value_per_intensity = (plan.subbands * plan.gain * plan.input_scale) ** 2
    return np.fft.ifft(mimo[channels][:, channels]).real / value_per_intensity


def nlpr_tables(design: Design, nlpr: AnyNlprPlan, taps: NDArray[np.float64]) -> NlprTables:
    """For `filter_taps`. The phase word spans just the phases that occur."""
    offset = nlpr.intensity.offset * nlpr.intensity.input.lsb**2
    mean_rad = taps.sum(axis=(1, 2)) * offset

    if isinstance(nlpr, SmallAngleNlprPlan):
        return NlprTables(
            _taps_in_radians(nlpr.fir, taps), np.zeros((2, 0), np.int32), 1.0, mean_rad
        )
    matrix_rad: NDArray[np.inexact]
    if isinstance(nlpr, StreamNlprPlan):
        matrix_rad, entry = taps[0, 0, : nlpr.fir.side_taps + 1], nlpr.fir.tap
    else:
        matrix_rad, entry = packed_matrix(taps), nlpr.mimo.matrix.factor
    largest_rad = max(np.abs(matrix_rad.real).max(), np.abs(matrix_rad.imag).max())
    range_rad = max(
        DARK_MARGIN * np.abs(taps.sum(axis=2)).sum(axis=1).max() * offset,
        _largest_phase_rad(design, taps, offset),
        largest_rad / (entry.max_code * entry.lsb),
        1e-30,  # a link without nonlinearity
    )
    address = nlpr.exponential.address.out
    codes = np.fft.ifftshift(np.arange(address.min_code, address.max_code + 1))
    entries = nearest_codes(matrix_rad / range_rad, entry)
    return NlprTables(
        mimo=entries[0] if isinstance(nlpr, StreamNlprPlan) else entries,
        exponential=nearest_codes(
            np.exp(1j * codes * address.lsb * range_rad), nlpr.exponential.output
        ),
        range_rad=float(range_rad),
        mean_rad=mean_rad,
    )


def _taps_in_radians(plan: FirPlan, taps: NDArray[np.float64]) -> Codes:
    own = taps[0, 0, : plan.side_taps + 1]
    if np.abs(own).max() > plan.tap.full_scale:
        text = "bits.small_angle_rad is too small for this link and power, so the taps are cut"
        warnings.warn(text, Notice, stacklevel=2)
    codes: Codes = nearest_codes(own, plan.tap)[0]
    return codes


def _largest_phase_rad(design: Design, taps: NDArray[np.float64], offset: float) -> float:
    """The phase that a Gaussian signal exceeds about as rarely as its rails exceed the headroom."""
    headroom = design.bits.headroom
    means, variances = intensity_moments(design, offset)
    centre = np.abs(taps.sum(axis=2) @ (means - offset))
    rms = np.sqrt((taps**2).sum(axis=2) @ variances)
    # An intensity has an exponential tail, which the largest tap passes on.
    tail = np.abs(taps).max(axis=2) * means * max(0.0, headroom**2 / 4 - headroom / np.sqrt(2))
    return float((centre + headroom * rms + tail.max(axis=1)).max())


def packed_matrix(taps: NDArray[np.float64]) -> Complex:
    """The filter between packed spectra, shape (terms, stream positions)."""
    if len(taps) == 1:
        # Even and odd samples are two sequences, coupled by the filter's polyphase parts.
        h = taps[0, 0]
        taps = np.array([[h[0::2], np.roll(h, 1)[0::2]], [h[1::2], h[0::2]]])
    response = np.fft.fft(taps)[..., bit_reversal(taps.shape[2])]
    packed = response[0::2] + 1j * response[1::2]
    # With Z' = conj(Z[-k]), the real rail's spectrum is (Z + Z') / 2, the other's (Z - Z') / 2j.
    of_real, of_imaginary = packed[:, 0::2], packed[:, 1::2]
    terms = np.stack([of_real - 1j * of_imaginary, of_real + 1j * of_imaginary], axis=2) / 2
    channels = len(packed)
    return terms.reshape(channels, 2 * channels, -1).transpose(1, 2, 0).reshape(2 * channels, -1)
