"""The lock file against the requirements."""

import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from manual import ROOT

UNTESTED = ("bench", "docs")  # extras that CI does not install


def locked():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    return [Requirement(line) for line in lines if not line.startswith("#")]


def test_every_requirement_of_the_tests_is_locked_inside_its_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = {
        n: texts for n, texts in project["optional-dependencies"].items() if n not in UNTESTED
    }
    versions = {pin.name: str(pin.specifier).removeprefix("==") for pin in locked()}
    for text in (*project["dependencies"], *(text for each in extras.values() for text in each)):
        wanted = Requirement(text)
        if wanted.name != project["name"]:
            version = versions.get(canonicalize_name(wanted.name))
            assert version and version in wanted.specifier, f"{text}: run make lock"


def test_the_lock_names_no_place_and_binds_no_newer_python():
    assert locked()
    for pin in locked():
        assert pin.url is None and not pin.marker.evaluate({"python_version": "3.12"})
