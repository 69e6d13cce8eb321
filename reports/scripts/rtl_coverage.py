"""Line coverage of rtl/ by the benches that `make test` runs: rtl_coverage.py REPORT"""

import sys

from cbessfm.hardware.simulation.coverage import Coverage
from cbessfm.support.places import source_folder
from hardware_matrix import RTL_COVERED, matrix_design, quick_blocks
from reporting import finish_simulated, table
from rtl_common import run_benches


def main(report: str) -> None:
    coverage, ok = Coverage(), True
    for name in RTL_COVERED:
        results = run_benches(matrix_design(name), only=quick_blocks(name), coverage=True)
        coverage.merge(results.coverage)
        ok &= results.ok
    files, percent = coverage.lines(), coverage.percent() or 0
    missed = {file: [n for n, count in lines.items() if not count] for file, lines in files.items()}
    total = sum(map(len, files.values()))
    wiring = sorted(
        path.stem.removeprefix("cbessfm_")
        for path in source_folder("rtl").glob("*.sv")
        if f"rtl/{path.name}" not in files
    )
    rows = [(f"`{f}`", len(files[f]), ", ".join(map(str, ns))) for f, ns in missed.items() if ns]
    finish_simulated(
        report,
        [
            "# Line coverage of the RTL",
            f"Made by `make report-rtl-coverage`, on the matrix designs {', '.join(RTL_COVERED)}.",
            f"**{percent:.1f}%**: {total - sum(map(len, missed.values()))} of {total} lines in "
            f"{len(files)} files. A line counts once every branch on it has been\ntaken. "
            "Verilator counts procedural code and conditional expressions, so these modules, "
            f"which\nonly connect others, have no counted line: {', '.join(wiring)}.",
            table(("file with lines not reached", "lines counted", "not reached"), rows),
        ],
        ok and percent >= 95,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
