import os
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

ROOT = Path(__file__).resolve().parents[1]
CAPTURES = Path(os.environ.get("CBESSFM_CAPTURES", ROOT.parent / "shared" / "captures"))
NO_CAPTURES = f"the reference captures are not in {CAPTURES}; CBESSFM_CAPTURES names their folder"

# Builds stay in the checkout, so a fresh clone starts cold and the user's cache is left alone.
os.environ.setdefault("CBESSFM_CACHE", str(ROOT / "build" / "cache"))

# Hypothesis also draws constants from whichever of our modules are loaded, which depends on the
# tests that ran before. Without them, a seed gives the same examples in every run.
providers.is_local_module_file = lambda _: False

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure():
    if os.environ.get("CBESSFM_REQUIRE_CAPTURES") == "1" and not CAPTURES.is_dir():
        raise pytest.UsageError(f"CBESSFM_REQUIRE_CAPTURES is 1, but {NO_CAPTURES}")


def pytest_terminal_summary(terminalreporter, config):
    """Ends the run by saying what it has not checked, and why."""
    files_by_reason = {}
    for report in terminalreporter.stats.get("skipped", []):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        files_by_reason.setdefault(reason, Counter())[report.nodeid.split("::")[0]] += 1
    terminalreporter.section("what was skipped")
    for reason, files in sorted(files_by_reason.items()):
        terminalreporter.line(f"{files.total()} skipped: {reason}", yellow=True)
        for file, count in sorted(files.items()):
            terminalreporter.line(f"    {count} in {file}")
    if not files_by_reason:
        terminalreporter.line("No test was skipped.")
    if config.option.markexpr == "not long":
        terminalreporter.line("The tests marked `long` were left out; `make test-long` runs them.")


@pytest.fixture(scope="session")
def reference_captures():
    """The captures made by other programs, which are not part of the repository."""
    if not CAPTURES.is_dir():
        pytest.skip(NO_CAPTURES)
    return CAPTURES


@pytest.fixture(scope="session")
def icarus():
    """Icarus Verilog, of which PyPI has no copy."""
    from cbessfm.hardware.programs import find_program

    return find_program("iverilog") or pytest.skip("Icarus is absent; environment.yml has it")
