"""What a regression found, and its JUnit XML."""

import re
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from cbessfm.hardware.simulation.coverage import Coverage
from cbessfm.stimulus.coverage import FunctionalCoverage

COVERAGE_CHECK = "functional_coverage"  # the name of the case that a strict run adds to a block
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
    details: tuple[str, ...] = ()  # of a failure: its time, its input, and the block where it began
    where: dict[str, Any] = field(default_factory=dict, repr=False)  # as the bench reported it

    def __str__(self) -> str:
        lines = [f"{self.block}, {self.test}: {self.failure or 'passed'}", *self.details]
        if self.reproduce:
            lines.append(f"reproduce: {self.reproduce}")
        return "\n  ".join(lines)


@dataclass
class Results:
    """All the cases of a regression, with its coverage and the simulator's log."""

    cases: list[Case] = field(default_factory=list)
    coverage: Coverage = field(default_factory=Coverage)
    fresh_builds: int = 0
    log: str = ""
    tools: dict[str, str] = field(default_factory=dict)  # the simulator and cocotb, with versions
    functional_coverage: FunctionalCoverage = field(default_factory=FunctionalCoverage)
    uncounted_blocks: list[str] = field(default_factory=list)  # whose casts no bench counted
    seeds: list[int] = field(default_factory=list)  # that ran; the cases are those of the last

    @property
    def failures(self) -> list[Case]:
        return [case for case in self.cases if case.failure]

    @property
    def ok(self) -> bool:
        return bool(self.cases) and not self.failures

    def uncounted_note(self) -> str:
        """Says which casts the functional coverage leaves out, and why."""
        return (
            f"the casts of {', '.join(self.uncounted_blocks)} were not counted: "
            "a cast counts only in the bench of a block that has no parts"
        )

    def junit_xml(self) -> str:
        """Writes a report that is valid under `junit-10.xsd` of Jenkins's xUnit plugin."""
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
