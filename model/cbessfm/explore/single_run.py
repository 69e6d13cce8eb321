"""One model on one capture, beside the references that it is judged against."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm import hardware, link
from cbessfm.design import Design
from cbessfm.explore.confidence import (
    Powers,
    block_powers,
    gain_margin_db,
    penalty_margin_db,
    snr_margin_db,
)
from cbessfm.explore.noise import NoiseBudget, measure_phase_response, noise_budget
from cbessfm.fixed import FixedModel
from cbessfm.golden import GoldenModel
from cbessfm.link import Capture
from cbessfm.link.plausibility import warn_of_loss
from cbessfm.link.signals import RAILS
from cbessfm.support.files import whole_file
from cbessfm.support.progress import progress_bar

OUTPUT_VERSION = 1


@dataclass(frozen=True)
class Run:
    samples: NDArray[np.complexfloating] | None  # None if the hardware's has the wrong length
    figures: dict[str, Any]  # SNRs are None without sent symbols
    mismatch: str | None = None  # how the hardware differs from the bit-true model
    budget: NoiseBudget | None = None


def run_model(design: Design, capture: Capture, name: str) -> Run:
    """Run "golden", "fixed", "hls" or "rtl"; the last two are held to "fixed" in every bit."""
    with progress_bar(2 if name == "golden" else 4, f"run {name}", "stage") as bar:
        if name == "golden":
            return _run_golden(design, capture, bar.update)
        return _run_bit_true(design, capture, name, bar.update)


def _run_golden(design: Design, capture: Capture, end_stage: Callable[[], Any]) -> Run:
    model = GoldenModel(design)
    edc = _reference_edc(design, capture)
    end_stage()
    samples = model(capture.rx)
    return Run(samples, _against_edc(_golden_snr(design, capture, samples, edc), edc))


def _run_bit_true(design: Design, capture: Capture, name: str, end_stage: Callable[[], Any]) -> Run:
    fixed = FixedModel(design)
    edc = _reference_edc(design, capture)
    end_stage()
    golden = edc and _golden_snr(design, capture, GoldenModel(design)(capture.rx), edc)
    end_stage()
    result = fixed.run(capture.rx)
    codes: NDArray[np.integer] = result.codes
    figures: dict[str, Any] = {}
    mismatch = None
    if name != "fixed":
        codes = _run_hardware(name, fixed, fixed.quantise(capture.rx))
        figures["mismatches"], mismatch = _compare(codes, result.codes)
    end_stage()
    out = fixed.to_samples(codes) if codes.shape == result.codes.shape else None
    snr = None if out is None else _snr(design, capture, out)
    places = {place: int(count) for place, count in result.saturations.items() if count}
    figures |= _against_edc(snr, edc) | {
        "golden_snr_db": golden and golden[0],
        "penalty_db": snr and golden and golden[0] - snr[0],
        "penalty_margin_db": snr and golden and penalty_margin_db(snr[1], golden[1]),
        "saturations": sum(places.values()),
        "saturations_by_place": places,
    }
    response = measure_phase_response(design, capture)
    budget = golden and noise_budget(design, golden[0], result.peaks, result.saturations, response)
    return Run(out, figures, mismatch, budget)


def write_output(path: Path, design: Design, samples: NDArray[np.complexfloating]) -> None:
    symbols = link.to_symbols(design, samples)
    with whole_file(path) as scratch, scratch.open("wb") as file:
        np.savez(file, samples=samples, symbols=symbols, cbessfm_output_version=OUTPUT_VERSION)


_Snr = tuple[float, Powers] | None  # in dB, and its error powers by block


def _snr(design: Design, capture: Capture, samples: NDArray[np.complexfloating]) -> _Snr:
    if capture.tx is None:
        return None
    measured = link.measure(design, samples, capture.tx)
    return measured.snr_db, block_powers(measured.error_power)


def _golden_snr(
    design: Design, capture: Capture, samples: NDArray[np.complexfloating], edc: _Snr
) -> _Snr:
    golden = _snr(design, capture, samples)
    if golden and edc:
        warn_of_loss(golden[0], edc[0])
    return golden


def _reference_edc(design: Design, capture: Capture) -> _Snr:
    if capture.tx is None:
        return None
    edc = _snr(design, capture, link.compensate_dispersion(design, capture.rx))
    if edc is not None:
        link.warn_if_implausible(design, edc[0])
    return edc


def _against_edc(snr: _Snr, edc: _Snr) -> dict[str, Any]:
    return {
        "snr_db": snr and snr[0],
        "snr_margin_db": snr and snr_margin_db(snr[1]),
        "edc_snr_db": edc and edc[0],
        "gain_db": snr and edc and snr[0] - edc[0],
        "gain_margin_db": snr and edc and gain_margin_db(snr[1], edc[1]),
    }


def _run_hardware(name: str, model: FixedModel, codes: NDArray[np.integer]) -> NDArray[np.integer]:
    return (hardware.run_hls if name == "hls" else hardware.run_rtl)(model, codes)


def _compare(got: NDArray[np.integer], expected: NDArray[np.integer]) -> tuple[int, str | None]:
    """How many samples differ, and the first difference in words."""
    if got.shape != expected.shape:
        count = max(got.shape[-1], expected.shape[-1])
        return count, f"it gave {got.shape[-1]} samples for {expected.shape[-1]}"
    wrong = np.flatnonzero((got != expected).any(axis=0))
    if not len(wrong):
        return 0, None
    first = wrong[0]
    rail = int(np.argmax(got[:, first] != expected[:, first]))
    return len(wrong), (
        f"{len(wrong)} of {got.shape[1]} samples differ; the first is sample {first}, "
        f"rail {RAILS[rail]}: {got[rail, first]} for {expected[rail, first]}"
    )
