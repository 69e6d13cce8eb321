"""Runs the code blocks of a page of the manual, as a reader would type them.

The word after a fence's language says how: none runs it; `long` runs it in `make test-long` only;
`example` marks one that needs the reader's own files or tools; `excerpt` marks one that is quoted
from a tested project in examples/; `setup` marks one that installs or tests cbessfm itself, as
test_installation.py and CI do. A block with a file name is saved under that name. A page's shell
blocks run in order in one shell, then its Python blocks.
"""

import os
import re
import socket
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.M | re.S)
DASK_PORT = "8786"
END_JOBS = "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n"


def blocks_of(page):
    """Each fenced block as (language, mark, text)."""
    return FENCE.findall(page.read_text())


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def run_page(page, folder, programs, marks=("",), **environment):
    """`programs` is the folder that holds the `cbessfm` and `python` to use."""
    scripts = {"sh": "", "python": ""}
    for language, mark, text in blocks_of(page):
        if "." in mark:
            (folder / mark).write_text(text)
        elif language in scripts and mark in marks:
            scripts[language] += text
    if DASK_PORT in scripts["sh"]:  # a scheduler of the reader's own may be there
        scripts["sh"] = END_JOBS + scripts["sh"].replace(DASK_PORT, free_port())
    environment = os.environ | environment
    environment["PATH"] = f"{programs}{os.pathsep}{environment['PATH']}"
    for shell, language in (["bash", "-euxc"], "sh"), ([programs / "python", "-c"], "python"):
        if scripts[language]:
            command = [*shell, scripts[language]]
            done = subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, f"{done.stdout[-2000:]}\n{done.stderr[-4000:]}"
