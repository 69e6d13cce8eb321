"""Writes the RTL of a design as a folder that needs no Python."""

from pathlib import Path

from cbessfm.fixed import FixedModel
from cbessfm.hardware.build_cache import write_files
from cbessfm.hardware.rtl import registers
from cbessfm.hardware.rtl.package import package_source
from cbessfm.hardware.rtl.tables import twiddle_tables
from cbessfm.kinds import circuits_of
from cbessfm.support.places import source_folder

FILE_LIST = "files.f"
VERILATOR_HINTS = "cbessfm.vlt"
TYPES_PACKAGE, DESIGN_PACKAGE = "cbessfm_pkg.sv", "cbessfm_design_pkg.sv"


def write_rtl(model: FixedModel, folder: Path) -> None:
    """Write the sources, the tables, the file list and the register map into `folder`."""
    shipped = {path.name: path.read_bytes() for path in sorted(source_folder("rtl").glob("*.sv"))}
    sources = {
        TYPES_PACKAGE: shipped.pop(TYPES_PACKAGE),
        DESIGN_PACKAGE: package_source(model).encode(),
        **shipped,
    }
    layout = registers.register_map(model)
    texts = {
        VERILATOR_HINTS: (source_folder("rtl") / VERILATOR_HINTS).read_text(encoding="utf-8"),
        FILE_LIST: "".join(f"{name}\n" for name in sources),
        "cbessfm_registers.h": registers.c_header(layout),
        "registers.md": registers.manual_page(layout),
    }
    if model.design.hardware.loadable_tables:
        texts["load_image.txt"] = registers.load_image_text(model)

    write_files(sources | {name: text.encode() for name, text in texts.items()}, folder)
    top = circuits_of(model)["top"]
    for table in (*top.tables(), *twiddle_tables(top).values()):
        (folder / table.file).write_bytes(table.hex_text())
