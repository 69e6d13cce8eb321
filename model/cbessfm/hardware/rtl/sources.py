"""Writes the RTL of a design as a folder that needs no Python."""

from pathlib import Path

from cbessfm.circuits.blocks.top import top_of
from cbessfm.fixed import FixedModel
from cbessfm.hardware.build_cache import write_files
from cbessfm.hardware.rtl import registers
from cbessfm.hardware.rtl.constraints import CONSTRAINTS, constraints_text
from cbessfm.hardware.rtl.memories import MEMORY_LIST, memory_list
from cbessfm.hardware.rtl.package import package_source
from cbessfm.hardware.rtl.tables import twiddle_tables
from cbessfm.hardware.templates import render
from cbessfm.support.places import source_folder

FILE_LIST = "files.f"
VERILATOR_HINTS = "cbessfm.vlt"
TYPES_PACKAGE, DESIGN_PACKAGE = "cbessfm_pkg.sv", "cbessfm_design_pkg.sv"
CONSTANTS_PACKAGE = "cbessfm_constants_pkg"


def write_rtl(model: FixedModel, folder: Path) -> None:
    """Write the sources, the tables, the constraints and the lists into `folder`."""
    top, hardware = top_of(model), model.design.hardware
    link, twiddles = top.tables(), list(twiddle_tables(top).values())
    fixed = twiddles if hardware.loadable_tables else [*link, *twiddles]
    constants = {
        name: render(f"{name}.jinja", tables=fixed if hardware.is_asic else [])
        for name in (f"{CONSTANTS_PACKAGE}.sv", "cbessfm_constants.sv")
    }
    shipped = {path.name: path.read_bytes() for path in sorted(source_folder("rtl").glob("*.sv"))}
    sources = {
        TYPES_PACKAGE: shipped.pop(TYPES_PACKAGE),
        DESIGN_PACKAGE: package_source(model).encode(),
        **{name: text.encode() for name, text in constants.items()},
        **shipped,
    }
    layout = registers.register_map(model)
    texts = {
        VERILATOR_HINTS: (source_folder("rtl") / VERILATOR_HINTS).read_text(encoding="utf-8"),
        FILE_LIST: "".join(f"{name}\n" for name in sources),
        CONSTRAINTS: constraints_text(model.design),
        MEMORY_LIST: memory_list(top),
        registers.C_HEADER: registers.c_header(layout),
        "cbessfm.rdl": registers.system_rdl(layout),
        "registers.md": render("registers.md.jinja", layout=layout),
    }
    if hardware.loadable_tables:
        texts["load_image.txt"] = registers.load_image_text(model)
    if layout.controls:
        texts[registers.SETTINGS_FILE] = registers.settings_text(model)

    write_files(sources | {name: text.encode() for name, text in texts.items()}, folder)
    for table in (*link, *twiddles):
        (folder / table.file).write_bytes(table.hex_text())
