"""One model on one capture, beside the references that it is judged against."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm import hardware, link
from cbessfm.design import Design, InputError, Notice
from cbessfm.explore.advice import warn_of_better_settings
from cbessfm.explore.confidence import (
    block_powers,
    gain_margin_db,
    penalty_margin_db,
    snr_margin_db,
)
from cbessfm.explore.noise import NoiseBudget, measure_phase_response, noise_budget
from cbessfm.fixed import FixedModel
from cbessfm.golden import GoldenModel
from cbessfm.hardware.simulation.tools import find_verilator
from cbessfm.link import Capture, Measurement
from cbessfm.receiver.decoding import BIT_FIELDS
from cbessfm.receiver.plausibility import require_signal, warn_of_golden
from cbessfm.signals.arrays import RAILS
from cbessfm.support.files import whole_file
from cbessfm.support.progress import progress_bar

OUTPUT_VERSION = 1


@dataclass(frozen=True)
class Run:
    """A model's output and its figures."""

    samples: NDArray[np.complexfloating] | None  # None if the hardware's has the wrong length
    figures: dict[str, Any]  # None where the sent symbols are not given, or not found
    mismatch: str | None = None  # how the hardware differs from the bit-true model
    budget: NoiseBudget | None = None


def run_model(design: Design, capture: Capture, name: str) -> Run:
    """Run "golden", "fixed", "hls" or "rtl". The last two are compared with "fixed" bit by bit."""
    with progress_bar(1 if name == "golden" else 3, f"run {name}", "stage") as bar:
        if name == "golden":
            samples = GoldenModel(design)(capture.rx)
            references = _references(design, capture, samples)
            return Run(samples, _figures(references.golden if references else None, references))
        fixed = FixedModel(design)
        references = None
        if capture.tx is not None:
            references = _references(design, capture, GoldenModel(design)(capture.rx))
        bar.update()
        result = fixed.run(capture.rx)
        bar.update()
        codes: NDArray[np.integer] = result.codes
        figures: dict[str, Any] = {}
        mismatch = None
        if name != "fixed":
            codes = _run_hardware(name, fixed, fixed.quantise(capture.rx))
            figures["mismatches"], mismatch = _compare(codes, result.codes)
        if name == "rtl":
            figures["simulator"] = str(find_verilator())
    out = fixed.to_samples(codes) if codes.shape == result.codes.shape else None
    measured = None if out is None or capture.tx is None else link.measure(design, out, capture.tx)
    places = {place: int(count) for place, count in result.saturations.items() if count}
    figures |= _figures(measured, references) | _penalty(measured, references)
    figures |= {"saturations": sum(places.values()), "saturations_by_place": places}
    budget = None
    if references and references.has_signal:
        response, golden_db = measure_phase_response(design, capture), references.golden.snr_db
        budget = noise_budget(design, golden_db, result.peaks, result.saturations, response)
    return Run(out, figures, mismatch, budget)


def write_output(path: Path, design: Design, samples: NDArray[np.complexfloating]) -> None:
    """Store a model's output, before and after the matched filter."""
    symbols = link.to_symbols(design, samples)
    with whole_file(path) as scratch, scratch.open("wb") as file:
        np.savez(file, samples=samples, symbols=symbols, cbessfm_output_version=OUTPUT_VERSION)


@dataclass(frozen=True)
class _References:
    golden: Measurement
    edc: Measurement
    has_signal: bool


def _references(
    design: Design, capture: Capture, golden_samples: NDArray[np.complexfloating]
) -> _References | None:
    if capture.tx is None:
        return None
    outputs = golden_samples, link.compensate_dispersion(design, capture.rx)
    golden, edc = (link.measure(design, samples, capture.tx) for samples in outputs)
    warn_of_golden(design, outputs, (golden.snr_db, edc.snr_db), capture.tx)
    try:
        require_signal(golden.snr_db, edc.snr_db)
    except InputError as error:
        warnings.warn(str(error), Notice, stacklevel=3)
        return _References(golden, edc, has_signal=False)
    warn_of_better_settings(design, capture, golden_samples, quick=False)
    return _References(golden, edc, has_signal=True)


def _figures(measured: Measurement | None, references: _References | None) -> dict[str, Any]:
    names = ("snr_db", "snr_margin_db", "edc_snr_db", "gain_db", "gain_margin_db", *BIT_FIELDS)
    figures: dict[str, Any] = dict.fromkeys(names)
    figures["edc_snr_db"] = references and references.edc.snr_db
    if measured and references:
        blocks, edc = block_powers(measured.error_power), references.edc
        figures |= {"snr_db": measured.snr_db, "snr_margin_db": snr_margin_db(blocks)}
        if references.has_signal:
            figures["gain_db"] = measured.snr_db - edc.snr_db
            figures["gain_margin_db"] = gain_margin_db(blocks, block_powers(edc.error_power))
            figures |= link.bit_figures(measured)
    return figures


def _penalty(measured: Measurement | None, references: _References | None) -> dict[str, Any]:
    golden = references and references.golden
    penalty_db = margin_db = None
    if measured and references and golden and references.has_signal:
        penalty_db = golden.snr_db - measured.snr_db
        margin_db = penalty_margin_db(*(block_powers(m.error_power) for m in (measured, golden)))
    return {
        "golden_snr_db": golden and golden.snr_db,
        "penalty_db": penalty_db,
        "penalty_margin_db": margin_db,
    }


def _run_hardware(name: str, model: FixedModel, codes: NDArray[np.integer]) -> NDArray[np.integer]:
    return (hardware.run_hls if name == "hls" else hardware.run_rtl)(model, codes)


def _compare(got: NDArray[np.integer], expected: NDArray[np.integer]) -> tuple[int, str | None]:
    """Count the samples that differ, and describe the first difference."""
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
