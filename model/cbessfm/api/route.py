"""Defines `cbessfm.route` and its result."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbessfm.api.inputs import Place
from cbessfm.api.result import Result
from cbessfm.design import Design
from cbessfm.design.design import stated_toml
from cbessfm.design.link import PER_SPAN_KEYS
from cbessfm.networks import read_route
from cbessfm.support.files import output_file, write_text


@dataclass(frozen=True, repr=False)
class RouteResult(Result):
    """The route as a `design`, and the `equipment` library that was used. A record is a span."""

    design: Design
    source: str
    destination: str
    equipment: Path
    output: Path | None = None

    def records(self) -> list[dict[str, Any]]:
        link = self.design.link
        values = {name: getattr(link, name) for name in PER_SPAN_KEYS}
        return [
            {name: v[span] if isinstance(v, tuple) else v for name, v in values.items()}
            for span in range(link.spans)
        ]

    def fields(self) -> dict[str, Any]:
        link = self.design.link
        return {
            "output": self.output,
            "source": self.source,
            "destination": self.destination,
            "equipment": self.equipment,
            "spans": link.spans,
            "length_km": link.length_km,
            "dispersion_ps_nm": link.accumulated_ps_nm,
        }

    def summary(self) -> str:
        text = (
            "{source} to {destination}: {spans} spans, {length_km:.0f} km and "
            "{dispersion_ps_nm:.0f} ps/nm, with the equipment of {equipment.name}"
        ).format(**self.fields())
        return f"{text}\nwrote {self.output}" if self.output else text


def route(
    network: Place,
    source: str,
    destination: str,
    *,
    equipment: Place | None = None,
    values: Mapping[str, Any] | None = None,
    output: Place | None = None,
) -> RouteResult:
    """Take the shortest route between two sites from a GNPy network.

    Parameters
    ----------
    network : GNPy's topology file.
    source, destination : each is a transceiver's uid, or its city.
    equipment : GNPy's equipment library. The default is an `eqpt_config*.json` that fits the
        network, among those beside it or, if there are none, among GNPy's own.
    values : design keys to change, such as `{"signal.baud_gbd": 64}`.
    output : a design file for the route.
    """
    library = None if equipment is None else Path(equipment)
    found = read_route(Path(network), source, destination, library)
    file = output_file(output, [Path(network), found.equipment])
    design = Design.from_toml(stated_toml(found.values)).with_values(values or {})
    if file:
        ends = f"{found.source!r} to {found.destination!r}"
        origin = f"{Path(network).name!r}, with {found.equipment.name!r}"
        write_text(file, f"# The route from {ends} in {origin}.\n{stated_toml(design.stated)}")
    return RouteResult(design, found.source, found.destination, found.equipment, file)
