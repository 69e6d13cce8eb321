"""`cbessfm route`, on a made-up network and on GNPy's own examples."""

import json
import math
import re
from itertools import pairwise
from pathlib import Path

import gnpy
import numpy as np
import pytest
from gnpy.tools.json_io import load_equipment, load_network
from gnpy.tools.worker_utils import designed_network, transmission_simulation

import cbessfm
from cbessfm import Design
from cbessfm.receiver.plausibility import expected_snr_db
from command_line import cbessfm as command

EXAMPLES = Path(gnpy.__file__).parent / "example-data"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fibre(uid, km, variety="SSMF", **params):
    params = {"length": km, "length_units": "km", "loss_coef": 0.2, **params}
    return {"uid": uid, "type": "Fiber", "type_variety": variety, "params": params}


def amplifier(uid, delta_db):
    operational = {"delta_p": delta_db, "out_voa": 0}
    return {
        "uid": uid,
        "type": "Edfa",
        "type_variety": "std_medium_gain",
        "operational": operational,
    }


def write_line(**last_fibre):
    elements = [
        {"uid": "A", "type": "Transceiver"},
        fibre("first", 90, con_in=0.5, con_out=0.5),
        amplifier("middle", 2),
        fibre("second", 110, "NZDF", **last_fibre),
        amplifier("last", 0),
        {"uid": "B", "type": "Transceiver"},
    ]
    connections = [{"from_node": a["uid"], "to_node": b["uid"]} for a, b in pairwise(elements)]
    Path("line.json").write_text(json.dumps({"elements": elements, "connections": connections}))


def test_each_span_has_its_fibre_and_its_power():
    write_line(loss_coef=0.22, dispersion=4e-6, dispersion_slope=85)
    arguments = "route line.json --from A --to B -o r.toml --set signal.baud_gbd=64"
    assert command(*arguments.split()).status == 0
    design = Design.load("r.toml")
    link = design.link
    assert (link.span_km, link.attenuation_db_km) == ((90, 110), (0.2, 0.22))
    assert link.dispersion_ps_nm_km == (16.7, 4) and link.power_offset_db == (-0.5, 2)
    assert link.slope_ps_nm2_km[1] == 0.085 and abs(link.fibres[0].beta3_s3_km) < 1e-41
    gamma = 2 * math.pi * 2.6e-20 / (1550e-9 * 83e-12) * 1e3
    assert link.gamma_per_w_km[0] == pytest.approx(8 / 9 * gamma, rel=1e-4)
    assert (design.signal.power_dbm, design.signal.baud_gbd) == (0, 64)


def test_a_swedish_route_has_the_dispersion_and_the_noise_that_gnpy_finds():
    file = EXAMPLES / "Sweden_OpenROADMv5_example_network.json"
    found = cbessfm.route(file, "stockholm", "trx_Malmö")
    assert found.equipment.name == "eqpt_config_openroadm_ver5.json"
    library = load_equipment(found.equipment)
    designed = designed_network(library, load_network(file, library), found.source, "trx_Malmö")
    path, _, _, signal = transmission_simulation(library, *designed)
    link = found.design.link
    assert link.accumulated_ps_nm == pytest.approx(path[-1].chromatic_dispersion.mean())
    values = {"link.gamma_per_w_km": 0, "signal.baud_gbd": signal.baud_rate[0] / 1e9}
    gnpy_db = 10 * np.log10(signal.signal / signal.ase).mean()
    assert expected_snr_db(found.design.with_values(values)) == pytest.approx(gnpy_db, abs=0.15)
    assert len(found.records()) == link.spans


@pytest.mark.parametrize(
    ("network", "options", "cause"),
    [
        (EXAMPLES / "raman_edfa_example_network.json", "--from Site_A --to Site_B", "Raman gain"),
        ("line.json", "--from A --to B", "lumped losses along a fibre, which 'second'"),
        ("line.json", "--from A --to C", "'C' names no transceiver; choose from A, B"),
        ("line.json", "--from B --to A", "no path from B to A"),
        ("line.json", "--from A --to A", "two different ends"),
        ("line.json", "--from A --to B --equipment none.json", "none.json"),
        ("broken.json", "--from A --to B", "GNPy cannot read broken.json"),
    ],
)
def test_what_cannot_be_modelled_or_found_is_named(network, options, cause):
    write_line(lumped_losses=[{"position": 10, "loss": 1}])
    Path("broken.json").write_text('{"elements": 3}')
    answer = command("route", network, *options.split(), "-o", "r.toml")
    assert answer.status == 2 and re.search(cause, answer.err) and not Path("r.toml").exists()
