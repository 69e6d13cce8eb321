"""One build, loaded over AXI4-Lite with two links in turn: rtl_loading.py REPORT"""

import sys

import numpy as np

from cbessfm import Design, FixedModel
from cbessfm.hardware.regress.top_stimuli import other_link
from cbessfm.hardware.rtl.registers import load_image
from reporting import finish_simulated, table
from rtl_common import figures, run_benches, verdict


def main(report: str) -> None:
    design = Design.load("small", {"hardware.loadable_tables": True, "hardware.lanes": 2})
    links = (other_link(design), design)
    first, second = (load_image(FixedModel(link))[:, 1] for link in links)
    results = run_benches(design, only=["top"])
    loaded = figures(results, "top", "two_links")
    names = [
        f"{len(link.link.fibres)} x {link.link.fibres[0].length_km:g} km at "
        f"{link.signal.power_dbm:g} dBm"
        for link in links
    ]
    rows = [
        ("scenarios of the top", verdict(results)),
        ("words in a load image", first.size),
        ("words in which the two images differ", np.count_nonzero(first != second)),
        ("words read back equal", loaded.get("words_read_back", 0)),
        ("output beats equal to each link's model", loaded.get("beats", 0)),
        ("saturations counted, equal to the model's at each place", loaded.get("saturations", 0)),
    ]
    finish_simulated(
        report,
        [
            "# Tables loaded at run time",
            "Made by `make report-rtl-loading`. One build of `small` with two lanes and loadable "
            f"tables is\nloaded over AXI4-Lite for {names[0]}, and then for {names[1]}. Each time "
            "the\nbench reads every word back, runs a capture with a stretch at full scale, reads "
            "the counters and\nclears them.",
            table(("", "measured"), rows),
        ],
        results.ok,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
