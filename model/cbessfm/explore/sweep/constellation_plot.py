"""Draws constellations as densities, which stay readable for any number of symbols."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from cbessfm.explore.plot_style import new_figure
from cbessfm.explore.sweep.detail import REACH


def constellations_figure(constellations: Sequence[Mapping[str, Any]]) -> Figure:
    figure = new_figure(2.6 * len(constellations), 3.4)
    densities = [gaussian_filter(entry["counts"].astype(float), 0.7) for entry in constellations]
    # The compensated constellations share one scale, so that they can be compared.
    shared_peak = max(density.max() for density in densities[1:])
    panels = figure.subplots(1, len(constellations), sharey=True)
    for axes, entry, density in zip(panels, constellations, densities, strict=True):
        snr_db = entry["snr_db"]
        peak = density.max() if snr_db is None else shared_peak
        extent = (-REACH, REACH, -REACH, REACH)
        axes.imshow(density, "Blues", PowerNorm(0.7, 0, peak), origin="lower", extent=extent)
        figures = "" if snr_db is None else f"{snr_db:.2f} dB"
        axes.set_title(f"{entry['title']}\n{figures}", fontsize=10)
        axes.set(xticks=(-1, 0, 1), yticks=(-1, 0, 1), xlabel="in phase")
    panels[0].set_ylabel("quadrature")
    return figure
