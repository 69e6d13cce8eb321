"""The FuseSoC core of an export."""

import shutil
from pathlib import Path

from cbessfm import __version__
from cbessfm.hardware.rtl.sources import FILE_LIST
from cbessfm.hardware.templates import render
from cbessfm.support.places import source_folder

_YOSYS_SCRIPT = "fusesoc_yosys.tcl"


def write_core(folder: Path) -> None:
    """Add `cbessfm.core` to an export whose `rtl` and `vectors` are written."""
    rtl = folder / "rtl"
    shutil.copyfile(source_folder("rtl") / _YOSYS_SCRIPT, rtl / _YOSYS_SCRIPT)
    text = render(
        "cbessfm.core.jinja",
        version=__version__,
        sources=(rtl / FILE_LIST).read_text(encoding="utf-8").split(),
        tables=sorted(path.name for path in rtl.glob("*.hex")),
        yosys_script=_YOSYS_SCRIPT,
    )
    (folder / "cbessfm.core").write_bytes(text.encode())
