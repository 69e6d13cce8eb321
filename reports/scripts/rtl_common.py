"""What the RTL's reports share."""

import sys
import warnings
from typing import Any

from cbessfm import Design, Notice
from cbessfm.hardware.regress.regression import Options, regress
from cbessfm.hardware.regress.results import Results
from cbessfm.support.cores import usable_cores

warnings.simplefilter("ignore", Notice)  # short overlaps cost SNR, but no bits


def run_benches(design: Design, **options: Any) -> Results:
    """Prints each failure as it is found."""
    results = regress(design, Options(**{"coverage": False, "jobs": usable_cores(), **options}))
    for case in results.failures:
        print(f"FAIL {case}", file=sys.stderr, flush=True)
    return results


def figures(results: Results, block: str, test: str) -> dict[str, int]:
    return next(case.figures for case in results.cases if (case.block, case.test) == (block, test))


def verdict(results: Results) -> str:
    total, failed = len(results.cases), len(results.failures)
    return f"{total} of {total} pass" if results.ok else f"{failed} of {total} FAIL"
