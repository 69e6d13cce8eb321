"""The DPI-C model: the HLS sources as a C library, with a SystemVerilog package."""

from pathlib import Path

from cbessfm.hardware.build_cache import write_files
from cbessfm.support.places import source_folder

_SHIPPED = ("Makefile", "cbessfm_dpi*", "include/*.h")


def write_dpi(folder: Path) -> None:
    """Copies the model's sources into `folder`. They read the design from `../hls`."""
    root = source_folder("hls") / "dpi"
    shipped = (path for pattern in _SHIPPED for path in root.glob(pattern))
    write_files({path.relative_to(root).as_posix(): path.read_bytes() for path in shipped}, folder)
