import numpy as np
import pytest

from cbessfm import FixedModel, InputError
from cbessfm.circuits.layout.memory import Table
from cbessfm.hardware.rtl.harness import block_tables, harness_ports
from cbessfm.hardware.rtl.sources import write_rtl
from hardware_matrix import matrix_design


def written(folder, name="8-lanes", values=None):
    model = FixedModel(matrix_design(name, values))
    write_rtl(model, folder)
    return model, {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_row_has_entry_0_and_its_real_rail_lowest():
    table = Table("t", np.array([[1, -1, 0, 15], [-16, 2, -1, 0]]), width=5, row_entries=2)
    rows = [0b00010_11111_10000_00001, 0b00000_01111_11111_00000]
    assert table.hex_text().decode() == "".join(f"{row:05x}\n" for row in rows)


def test_a_row_is_padded_to_whole_digits_with_zeros():
    assert Table("t", np.array([[-1], [-1]]), width=5, row_entries=1).hex_text() == b"3ff\n"


def test_only_tables_differ_between_links(tmp_path):
    _, near = written(tmp_path / "near")
    _, far = written(tmp_path / "far é", values={"link.span_km": 95, "signal.power_dbm": 5})
    changed = {name for name in near if near[name] != far[name]}
    assert near.keys() == far.keys()
    assert {"gvd.hex", "step0_gvd.hex"} <= changed
    assert all(name.endswith(".hex") and "twiddle" not in name for name in changed)


def test_the_file_list_names_every_source_with_the_packages_first(tmp_path):
    _, files = written(tmp_path)
    listed = files["files.f"].decode().split()
    assert listed[:3] == ["cbessfm_pkg.sv", "cbessfm_design_pkg.sv", "cbessfm_constants_pkg.sv"]
    assert sorted(listed) == sorted(name for name in files if name.endswith(".sv"))


@pytest.mark.parametrize("name", ["small", "per-step", "8-lanes", "no-steps-no-overlap"])
def test_the_top_reads_every_table_that_is_written(tmp_path, name):
    model, files = written(tmp_path, name)
    tables = block_tables(model, "top")
    assert tables.keys() == {name for name in files if name.endswith(".hex")}
    for file, bits in tables.items():
        assert {len(line) for line in files[file].split()} == {-(-bits // 4)}


def test_equal_steps_are_one_plan(tmp_path):
    _, files = written(tmp_path, "8-lanes", {"dbp.steps": 5})
    assert files["cbessfm_design_pkg.sv"].count(b"localparam step_t StepKind") <= 2


def test_only_a_transform_of_one_beat_takes_more_lanes():
    model = FixedModel(matrix_design("no-steps-no-overlap", {"hardware.lanes": 8}))
    assert harness_ports(model, "fft", 32).lanes == 32
    for name, lanes in [("gvd", 32), ("fft", 4), ("fft", 24)]:
        with pytest.raises(InputError, match=f"cannot take {lanes}"):
            harness_ports(model, name, lanes)


def test_an_unknown_block_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"no block step0; .*deframer"):
        harness_ports(FixedModel(matrix_design("no-steps-no-overlap")), "step0")
