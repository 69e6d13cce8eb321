"""A capture as the first release wrote it. It is never remade, and must always open."""

from pathlib import Path

import numpy as np
import pytest

from cbessfm import Design
from cbessfm.link import compensate_dispersion, measure, open_capture, read_capture, write_capture

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")

PATH = Path(__file__).parent / "version_1" / "simulated.npz"
SMALL = Design.load("small")


def test_the_capture_opens_whole():
    raw = read_capture(SMALL, PATH)
    with np.load(PATH) as file:
        assert np.array_equal(raw.rx, file["rx"]) and np.array_equal(raw.tx, file["tx"])
    assert raw.simulated_with == {
        "link.spans": 2,
        "link.span_km": 80,
        "link.attenuation_db_km": 0.2,
        "link.dispersion_ps_nm_km": 17,
        "link.gamma_per_w_km": 1.27,
        "link.noise_figure_db": 4.5,
        "link.wavelength_nm": 1550,
        "signal.baud_gbd": 32,
        "signal.qam": 16,
        "signal.rolloff": 0.05,
        "signal.channels": 1,
        "signal.spacing_ghz": 100,
        "signal.power_dbm": 7,
        "capture.samples_per_symbol": 1.25,
        "capture.channels": 1,
        "capture.convention": "conjugate",
        "seed": 4,
    }
    design, capture = open_capture(SMALL, PATH)
    snr_db = measure(design, compensate_dispersion(design, capture.rx), capture.tx).snr_db
    assert snr_db == pytest.approx(20.7085, abs=0.001)


def test_its_rate_and_convention_hold_without_the_symbols():
    design, _ = open_capture(SMALL.with_values({"capture.tx": "none"}), PATH)
    assert (design.capture.samples_per_symbol, design.capture.convention) == (1.25, "conjugate")


def test_captures_are_still_written_in_that_form(tmp_path):
    write_capture(tmp_path / "again.npz", read_capture(SMALL, PATH))
    with np.load(PATH) as frozen, np.load(tmp_path / "again.npz") as again:
        np.testing.assert_equal(dict(again), dict(frozen))
