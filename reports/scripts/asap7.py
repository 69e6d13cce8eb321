"""Maps blocks to the ASAP7 library, which the user downloads."""

import sys
from pathlib import Path

from synthesis_common import synthesised

# The weakest cells are left out, as OpenROAD's flow for this library leaves them out.
DONT_USE = ("*x1p*_ASAP7*", "*xp*_ASAP7*")


def liberty_files(folder):
    files = sorted(Path(folder).glob("asap7sc7p5t_*_RVT_TT_nldm*.lib*"))
    if len(files) != 5:
        sys.exit(
            f"{folder} must hold ASAP7's five files asap7sc7p5t_*_RVT_TT_nldm.lib.gz, from "
            "https://github.com/siliconcompiler/lambdapdk; ASAP7=DIR names another folder"
        )
    return files


def in_asap7(folder, design, block, **options):
    files = liberty_files(folder)
    return synthesised(design, "asic", block, liberty=files, dont_use=DONT_USE, **options)
