"""Computes the constellations and the noise budget that a report shows for one point."""

import dataclasses
from typing import Any

import numpy as np

from cbessfm import link
from cbessfm.explore.evaluate import Trial, prepared
from cbessfm.explore.noise import BudgetRow, NoiseBudget, measure_phase_response, noise_budget
from cbessfm.fixed import FixedModel
from cbessfm.golden import GoldenModel
from cbessfm.signals.arrays import Samples

REACH = 1.75  # where a constellation's axes end, in units of its RMS amplitude
_BINS = 140


def point_detail(trial: Trial) -> dict[str, Any]:
    design, capture = prepared(trial)
    tx = capture.tx
    assert tx is not None  # or the point would have no score

    def constellation(title: str, samples: Samples) -> dict[str, Any]:
        measured = link.measure(design, samples, tx)
        return {"title": title, "snr_db": measured.snr_db, "counts": _density(measured.symbols)}

    # Dispersed symbols cannot be scaled to the sent ones, so they are brought to unit power.
    received = link.to_symbols(design, capture.rx)
    received *= 1 / np.sqrt(np.mean(np.abs(received) ** 2))
    constellations: list[dict[str, Any]] = [
        {"title": "as received", "snr_db": None, "counts": _density(received)},
        constellation("dispersion compensation", link.compensate_dispersion(design, capture.rx)),
        constellation("golden", GoldenModel(design)(capture.rx)),
    ]
    if not trial.bit_true:
        return {"constellations": constellations}
    model = FixedModel(design, threads=1)
    result = model.run(capture.rx)
    golden_snr_db, response = constellations[-1]["snr_db"], measure_phase_response(design, capture)
    budget = noise_budget(design, golden_snr_db, result.peaks, result.saturations, response)
    constellations.append(constellation("bit-true", model.to_samples(result.codes)))
    return {"constellations": constellations, "budget": dataclasses.asdict(budget)}


def budget_of(detail: dict[str, Any]) -> NoiseBudget | None:
    if "budget" not in detail:
        return None
    rows = tuple(BudgetRow(**row) for row in detail["budget"]["rows"])
    return NoiseBudget(**detail["budget"] | {"rows": rows})


def _density(symbols: Samples) -> np.ndarray:
    """Count the symbols of both polarisations, by quadrature (rows) and in-phase (columns)."""
    flat, span = symbols.ravel(), (-REACH, REACH)
    return np.histogram2d(flat.imag, flat.real, _BINS, (span, span))[0].astype(np.uint32)
