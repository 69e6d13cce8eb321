import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

ROOT = Path(__file__).resolve().parents[1]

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


@pytest.fixture(scope="session")
def reference_captures():
    """The captures made by other programs, which are not part of the repository."""
    folder = Path(os.environ.get("CBESSFM_CAPTURES", ROOT.parent / "shared" / "captures"))
    if not folder.is_dir():
        pytest.skip("the reference captures are absent; CBESSFM_CAPTURES names their folder")
    return folder


@pytest.fixture(scope="session")
def icarus():
    """Icarus Verilog, of which PyPI has no copy."""
    from cbessfm.hardware.programs import find_program

    return find_program("iverilog") or pytest.skip("Icarus is absent; environment.yml has it")
