"""A link with no spans, and dispersion that belongs to no span."""

import numpy as np
import pytest

from cbessfm import Design, FixedModel, GoldenModel
from cbessfm.link import measure, prepare, simulate

SMALL = Design.load("small", {"dbp.block": "auto", "dbp.overlap": "auto"})


def golden_snr_db(design, raw):
    design, capture = prepare(design, raw)
    return measure(design, GoldenModel(design)(capture.rx), capture.tx).snr_db


@pytest.mark.parametrize("steps", [0, 2])
@pytest.mark.parametrize("framing", [{}, {"framing": "step", "subbands": 1, "filter": "time"}])
def test_back_to_back_the_models_undo_just_the_residual(steps, framing):
    link = {"spans": 0, "residual_ps_nm": -1700}
    design = SMALL.with_values({"link": link, "dbp": {"steps": steps, **framing}})
    design, capture = prepare(design, simulate(design, 2048, 1))
    # The same dispersion as 100 km of linear fibre with D = -17.
    fibre = {"spans": 1, "span_km": 100, "dispersion_ps_nm_km": -17, "gamma_per_w_km": 0}
    linear = SMALL.with_values({"link": fibre | {"noise_figure_db": -100}})
    assert np.allclose(capture.rx, prepare(linear, simulate(linear, 2048, 1))[1].rx, atol=1e-3)
    for model in (GoldenModel(design), FixedModel(design)):
        assert measure(design, model(capture.rx), capture.tx).snr_db > 32


def test_a_residual_after_the_spans_costs_backpropagation_nothing():
    design = SMALL.with_values({"link.residual_ps_nm": 900})
    plain_db = golden_snr_db(SMALL, simulate(SMALL, 4096, 1))
    assert golden_snr_db(design, simulate(design, 4096, 1)) == pytest.approx(plain_db, abs=0.05)
