import subprocess

import numpy as np
import pytest

from cbessfm import Design, FixedModel, InputError
from cbessfm.design.bits import WORD_KEYS
from cbessfm.hardware.rtl import registers
from cbessfm.hardware.rtl.registers import load_image, register_map
from cbessfm.hardware.rtl.sources import write_rtl
from hardware_matrix import matrix_design


def loadable(values=None):
    return FixedModel(matrix_design("loadable", {"dbp.steps": 2} | (values or {})))


def test_regions_are_aligned_and_apart():
    layout = register_map(loadable())
    end = max(layout.counters.values()) + 4
    assert min(layout.counters.values()) > registers.CONTROL
    assert len(layout.counters) == 3 + 2 * 9
    assert len(layout.tables) == 1 + 2 * 3
    for table in layout.tables:
        assert table.base >= end
        assert table.base % (8 * table.entries) == 0
        end = table.base + 8 * table.entries


def test_the_image_holds_the_model_s_tables_where_the_manual_says():
    model = loadable({"dbp.subbands": 4, "dbp.block": 32})
    image = load_image(model)
    words = dict(zip(image[:, 0].tolist(), image[:, 1].astype(np.int32).tolist(), strict=True))
    bases = {table.name: table.base for table in register_map(model).tables}

    def entry(table, index):
        return [words[bases[table] + 8 * index + offset] for offset in (0, 4)]

    step = model.tables.steps[1]
    assert len(words) == len(image) == 2 * (3 * 32 + 2 * 64 + 2 * 16)
    assert [entry("gvd", p) for p in range(32)] == model.tables.gvd.T.tolist()
    assert [entry("step1_exponential", a) for a in range(16)] == step.exponential.T.tolist()
    for term in range(4):
        found = [entry("step1_mimo", 4 * p + term) for p in range(16)]
        assert found == step.mimo[:, term].T.tolist()


def test_lanes_change_neither_the_map_nor_the_image():
    narrow, wide = loadable({"hardware.lanes": 1}), loadable({"hardware.lanes": 16})
    assert register_map(narrow) == register_map(wide)
    assert np.array_equal(load_image(narrow), load_image(wide))


def test_the_layout_follows_word_lengths_and_not_the_link():
    def signature(values):
        return register_map(loadable(values)).signature

    assert signature({}) == signature({"link.span_km": 60, "signal.power_dbm": 2})
    changes = [{}, *({f"bits.{key}": 16} for key in (*WORD_KEYS, "lut_address"))]
    changes += [{"bits.rounding": "floor"}, {"bits.overflow": "wrap"}, {"dbp.steps": 3}]
    changes += [{"dbp.overlap": 2}, {"bits.step.1.data": 17}, {"bits.cancel_twiddle_error": False}]
    assert len(set(map(signature, changes))) == len(changes)


def test_the_layout_that_a_chip_holds_never_changes():
    """Never update these: chips made with them must go on taking new load images."""
    found = [register_map(FixedModel(Design.load(name))).signature for name in ("small", "paper")]
    assert found == [0xA706A234, 0x7E6D0999]


def test_the_header_compiles_and_agrees_with_the_image(tmp_path):
    model = loadable()
    write_rtl(model, tmp_path)
    last = (tmp_path / "load_image.txt").read_text().splitlines()[-1].split()[0]
    name = register_map(model).tables[-1].name.upper()
    (tmp_path / "check.cpp").write_text(
        '#include "cbessfm_registers.h"\n'
        f"static_assert(CBESSFM_IMAG(CBESSFM_{name}_BASE, CBESSFM_{name}_ENTRIES - 1) == 0x{last});"
        "static_assert(CBESSFM_SATURATIONS_STEP1_MIMO_FFT == 0x10 + 4 * 13);"
    )
    command = ["g++", "-std=c++17", "-fsyntax-only", "-Wall", "-Werror", "check.cpp"]
    subprocess.run(command, cwd=tmp_path, check=True)


def test_fixed_tables_have_no_image():
    with pytest.raises(InputError, match="loadable_tables"):
        load_image(loadable({"hardware.loadable_tables": False}))


def test_tables_beyond_the_bus_are_refused(monkeypatch):
    monkeypatch.setattr(registers, "_ADDRESS_SPACE", 512)
    with pytest.raises(InputError, match="32-bit bus"):
        register_map(loadable())
