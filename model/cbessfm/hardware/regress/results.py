"""What a regression found, and its JUnit XML."""

import re
from dataclasses import dataclass, field
from xml.etree import ElementTree

from cbessfm.hardware.simulation.coverage import Coverage

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class Case:
    """One scenario on one block, or one check of the files."""

    block: str
    test: str
    failure: str = ""  # empty if it passed
    reproduce: str = ""
    seconds: float = 0.0
    figures: dict[str, int] = field(default_factory=dict)

    def __str__(self) -> str:
        advice = f"\n  reproduce: {self.reproduce}" if self.reproduce else ""
        return f"{self.block}, {self.test}: {self.failure or 'passed'}{advice}"


@dataclass
class Results:
    """All the cases of a regression, with its coverage and the simulator's log."""

    cases: list[Case] = field(default_factory=list)
    coverage: Coverage = field(default_factory=Coverage)
    fresh_builds: int = 0
    log: str = ""
    tools: dict[str, str] = field(default_factory=dict)  # the simulator and cocotb, with versions

    @property
    def failures(self) -> list[Case]:
        return [case for case in self.cases if case.failure]

    @property
    def ok(self) -> bool:
        return bool(self.cases) and not self.failures

    def junit_xml(self) -> str:
        """A report that is valid under `junit-10.xsd` of Jenkins's xUnit plugin."""
        root = ElementTree.Element("testsuites", name="cbessfm regress", **_totals(self.cases))
        for block in dict.fromkeys(case.block for case in self.cases):
            cases = [case for case in self.cases if case.block == block]
            suite = ElementTree.SubElement(root, "testsuite", name=block, **_totals(cases))
            suite.set("skipped", "0")
            # Jenkins's schema allows properties only here, not in a test case.
            properties = ElementTree.SubElement(suite, "properties")
            for name, version in self.tools.items():
                ElementTree.SubElement(properties, "property", name=name, value=version)
            for case in cases:
                for name, value in case.figures.items():
                    key = f"{case.test}.{name}"
                    ElementTree.SubElement(properties, "property", name=key, value=str(value))
                names = {"classname": block, "name": case.test, "time": f"{case.seconds:.3f}"}
                element = ElementTree.SubElement(suite, "testcase", names)
                if case.failure:
                    text = _NOT_IN_XML.sub("?", str(case))
                    ElementTree.SubElement(
                        element, "failure", message=text.split("\n")[0]
                    ).text = text
        ElementTree.indent(root)
        return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode")


def _totals(cases: list[Case]) -> dict:
    return {
        "tests": str(len(cases)),
        "failures": str(sum(bool(case.failure) for case in cases)),
        "errors": "0",
        "time": f"{sum(case.seconds for case in cases):.3f}",
    }
