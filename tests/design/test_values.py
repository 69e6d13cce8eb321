"""Values as people type them: in other units, in other letter cases, and from NumPy."""

import numpy as np
import pytest

from cbessfm import Design, InputError, Notice
from cbessfm.design import parse_assignment

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")

PLAIN = Design.from_toml("version = 1\nlink.spans = 2")


@pytest.mark.parametrize(
    ("key", "value", "likely"),
    [
        ("link.gamma_per_w_km", 0.00127, "1.27 1/W/km"),
        ("link.gamma_per_w_km", [1.3, 0.0011], "1.1 1/W/km"),
        ("link.dispersion_ps_nm_km", 1.67e-5, "16.7 ps/nm/km"),
        ("link.dispersion_ps_nm_km", -4e-6, "-4 ps/nm/km"),
        ("link.dispersion_ps_nm_km", -2.17e-26, "17.0.* ps/nm/km"),
        ("link.attenuation_db_km", 2e-4, "0.2 dB/km"),
        ("link.attenuation_db_km", 4.6e-5, "0.199.* dB/km"),
        ("link.attenuation_db_km", 0.046, "0.199.* dB/km"),
        ("signal.power_dbm", 0.002, "3.01 dBm"),
        ("capture.iq_skew_ps", [0, 2.5e-12], "2.5 ps"),
        ("simulation.linewidth_khz", 1e5, "100 kHz"),
    ],
)
def test_a_value_in_another_unit_holds_and_gets_the_likely_one(key, value, likely):
    with pytest.warns(Notice, match=f"{key}: .* which is {likely}"):
        changed = PLAIN.with_values({key: value})
    with pytest.warns(Notice, match=f"{key}: .* which is {likely}"):
        assert Design.from_toml(changed.to_toml()) == changed
    assert np.array_equal(changed.values()[key], value)


@pytest.mark.parametrize(
    ("key", "value", "likely"),
    [
        ("link.span_km", 80e3, "80 km"),
        ("link.wavelength_nm", 1.55e-6, "1550 nm"),
        ("signal.baud_gbd", 32e9, "32 GBd"),
        ("signal.spacing_ghz", 50e9, "50 GHz"),
        ("capture.frequency_offset_ghz", 180e6, "0.18 GHz"),
    ],
)
def test_a_refused_value_in_another_unit_gets_the_likely_one(key, value, likely):
    with pytest.raises(InputError, match=f"{key} must be from .* which is {likely}"):
        PLAIN.with_values({key: value})


def test_zero_and_unusual_fibres_get_no_warning():
    keys = ("link.gamma_per_w_km", "link.dispersion_ps_nm_km", "link.attenuation_db_km")
    for values in ((0, 0, 0), (0.6, -0.05, 0.14), (11, -120, 0.9)):
        design = PLAIN.with_values(dict(zip(keys, values, strict=True)) | {"signal.power_dbm": 0})
        assert tuple(design.values()[key] for key in keys) == values


def test_named_values_may_be_in_any_case():
    values = {
        "hardware.pipeline": "asic",
        "dbp.framing": "step",
        "dbp.block": "auto",
        "dbp.method": "cb-essfm",
        "bits.step.0.rounding": "half-up",
        "receiver.kind": "adaptive",
        "capture.tx": "none",
    }
    shouted = PLAIN.with_values({key: value.upper() for key, value in values.items()})
    assert shouted.to_toml() == PLAIN.with_values(values).to_toml()
    assert Design.from_toml('dbp.framing = "Step"').dbp.framing == "step"
    assert parse_assignment("hardware.loadable_tables=True")[1] is True
    assert PLAIN.with_values({"capture.rx": "SigRx"}).capture.rx == "SigRx"


def test_numpy_values_stand_for_plain_ones_and_are_copied():
    lengths_km = np.array([60.0, 90.0])
    given = PLAIN.with_values(
        {
            "link.span_km": lengths_km,
            "hardware.loadable_tables": np.True_,
            "bits.stage_extra": np.arange(3),
            "bits.data": np.array(11),
            "bits.rounding": np.str_("floor"),
            "capture.rx": [np.int64(2), np.int64(3)],
        }
    )
    lengths_km[:] = 1
    plain = {
        "link.span_km": [60, 90],
        "hardware.loadable_tables": True,
        "bits": {"stage_extra": [0, 1, 2], "data": 11, "rounding": "floor"},
        "capture.rx": [2, 3],
    }
    assert given.with_values({}).to_toml() == PLAIN.with_values(plain).to_toml()
    with pytest.raises(InputError, match="must be a whole number"):
        PLAIN.with_values({"bits.data": np.True_})
