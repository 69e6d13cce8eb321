"""The index in rtl/README.md."""

import re

from cbessfm.support.places import source_folder


def test_the_index_lists_every_module_once_and_no_other():
    folder = source_folder("rtl")
    rows = re.findall(r"^\|.*?\|(.*?)\|", (folder / "README.md").read_text(), re.MULTILINE)
    listed = [f"cbessfm_{name}.sv" for row in rows for name in re.findall(r"`(\w+)`", row)]
    assert sorted(listed) == sorted(path.name for path in folder.glob("*.sv"))
