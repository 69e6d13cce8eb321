"""Writes a design's HLS folder: sources, generated header, bench, vectors and scripts."""

from contextlib import suppress
from pathlib import Path

from cbessfm.design import InputError
from cbessfm.fixed import FixedModel
from cbessfm.hardware.build_cache import write_files
from cbessfm.hardware.hls.header import generated_files
from cbessfm.hardware.hls.tools import ap_include
from cbessfm.hardware.vectors.writing import write_vectors
from cbessfm.support.places import source_folder

_SHIPPED = ("src/*.?pp", "bench/*.?pp", "Makefile", "find_headers.sh", "vitis.tcl")


def hls_files(model: FixedModel) -> dict[str, bytes]:
    """Returns the files of an HLS folder by their paths, without the vectors."""
    root = source_folder("hls")
    shipped = sorted(path for pattern in _SHIPPED for path in root.glob(pattern))
    files = {path.relative_to(root).as_posix(): path.read_bytes() for path in shipped}
    files |= {f"generated/{name}": text.encode() for name, text in generated_files(model).items()}
    design_files = (name for name in files if name.startswith(("src/", "generated/")))
    listed = [name for name in design_files if name != "generated/block_list.inc"]
    return files | {"files.f": "".join(f"{name}\n" for name in listed).encode()}


def write_hls(model: FixedModel, folder: Path) -> None:
    """Fills `folder` so that `make` there builds the C bench and replays the top's vectors."""
    write_files(hls_files(model), folder)
    write_vectors(model, folder / "vectors", only=["top"])
    # The folder may be built where this Python is not on PATH, or be meant for another machine.
    with suppress(InputError):
        (folder / "headers_at_export.txt").write_bytes(bytes(ap_include()) + b"\n")
