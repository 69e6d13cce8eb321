import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from cbessfm.cli._main import _parse
from cbessfm.testbench import verilator_environment
from manual import FENCE, PAGES, ROOT, blocks_of, run_page

PROGRAMS = Path(sys.executable).parent


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def pages_with(mark):
    runnable = {("sh", mark), ("python", mark)}
    # The walkthrough runs on the installed wheel, in test_installation.py.
    pages = (page for page in PAGES if page.stem != "walkthrough")
    return [page for page in pages if runnable & {block[:2] for block in blocks_of(page)}]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", FENCE.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each(pages_with(""))
def test_commands_run(page, tmp_path):
    run_page(page, tmp_path, PROGRAMS)


@pytest.mark.long
@each(pages_with("long"))
def test_long_commands_run(page, tmp_path):
    calls_verilator = re.search("^(verilator|fusesoc) ", page.read_text(), re.M)
    environment = verilator_environment() if calls_verilator else {}
    run_page(page, tmp_path, PROGRAMS, marks=("", "long"), **environment)


@each(PAGES)
def test_blocks_that_do_not_run_here_are_still_well_formed(page):
    for language, mark, text in blocks_of(page):
        assert "." in mark or mark in ("", "long", "example", "excerpt", "setup")
        if mark == "excerpt":
            assert any(text in path.read_text() for path in ROOT.glob("examples/*/*.py"))
        if language == "python":
            compile(text, page, "exec")
        for command in re.findall(r"^cbessfm (.*)", text.replace("\\\n", ""), re.M):
            assert language == "sh", command
            _parse(shlex.split(command, comments=True))


@each(PAGES)
def test_links_and_make_targets_exist(page):
    text = page.read_text()
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"
    rules = "".join(path.read_text() for path in [ROOT / "Makefile", *ROOT.glob("mk/*.mk")])
    ours = r"(?:report|test|studies|captures|docs|pictures|signoff|lock|fit|line)[\w-]*"
    for target in re.findall(rf"(?:`|^)make ({ours})", text, re.M):
        assert re.search(rf"^{target}:", rules, re.M), target


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"^\|.*?\]\((docs/\w+\.md)\)", PAGES[0].read_text(), re.M))
    assert listed == {f"docs/{page.name}" for page in PAGES[1:]}


def test_the_pictures_are_those_of_the_chain():
    drawn = runpy.run_path(str(ROOT / "docs" / "draw_datapath.py"))["pictures"]()
    stored = {path.name: path.read_text() for path in (ROOT / "docs").glob("*.svg")}
    assert stored == drawn, "`make pictures` draws them again"
