"""Finds AMD's headers, in the order that the exported Makefile does."""

import importlib.util
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from cbessfm.design import InputError
from cbessfm.support.extras import require_extra


def ap_include() -> Path:
    """Finds the folder of ap_int.h and hls_stream.h: $AP_INCLUDE, else Vitis's, else hls4ml's."""
    if named := os.environ.get("AP_INCLUDE"):
        if not _has_headers(Path(named)):
            raise InputError(f"AP_INCLUDE is {named}, which lacks ap_int.h or hls_stream.h")
        return Path(named).resolve()
    for folder in _candidates():
        if _has_headers(folder):
            return folder.resolve()
    require_extra("hls4ml", "hls")
    raise InputError("this hls4ml has no ap_int.h: name the folder of AMD's headers in AP_INCLUDE")


def _candidates() -> Iterator[Path]:
    for variable in ("XILINX_HLS", "XILINX_VITIS"):
        if root := os.environ.get(variable):
            yield Path(root, "include")
    for tool in ("vitis_hls", "vitis-run"):
        if found := shutil.which(tool):
            yield Path(found).parent / ".." / "include"
    # Importing hls4ml would take seconds, and only its place is needed.
    spec = importlib.util.find_spec("hls4ml")
    for package in (spec.submodule_search_locations or ()) if spec else ():
        yield Path(package, "templates", "vivado", "ap_types")


def _has_headers(folder: Path) -> bool:
    return (folder / "ap_int.h").is_file() and (folder / "hls_stream.h").is_file()
