"""Reads a route from a GNPy network. GNPy designs the network and finds the path."""

import contextlib
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cbessfm.design import InputError
from cbessfm.design.keys import NONE
from cbessfm.design.link import LIGHT_SPEED_M_S, Link
from cbessfm.support.extras import require_extra

# GNPy gives the fibre's own gamma, and `link.gamma_per_w_km` stands in the Manakov equation.
_MANAKOV_FACTOR = 8 / 9
_NO_NOISE_DB = -100.0

Element = Any  # of gnpy.core.elements


@dataclass(frozen=True)
class NetworkRoute:
    """A route as design keys, with the transceivers at its ends and the library that was used."""

    values: dict[str, Any]
    source: str
    destination: str
    equipment: Path


def read_route(file: Path, source: str, destination: str, equipment: Path | None) -> NetworkRoute:
    """Finds the shortest route between two transceivers, at the powers that GNPy designs for it."""
    require_extra("gnpy", "gnpy")
    from gnpy.tools.worker_utils import designed_network
    from gnpy.topology.request import compute_constrained_path, propagate

    with _gnpy_at_work(f"read {file}"):
        equipment, library, network = _loaded(file, equipment)
    source, destination = (_transceiver(network, name) for name in (source, destination))
    if source == destination:
        raise InputError(f"a route needs two different ends, but both are {source}")
    with _gnpy_at_work(f"design {file}"):
        network, request, _ = designed_network(library, network, source, destination)
        path = compute_constrained_path(network, request)
    if not path:
        raise InputError(f"{file} has no path from {source} to {destination}")
    for element in path:
        if effect := _unmodelled(element):
            raise InputError(f"cbessfm cannot model {effect}, which {element.uid!r} has")
    with _gnpy_at_work(f"propagate from {source} to {destination}"):
        propagate(path, request, library)  # it gives each amplifier its noise figure
        return NetworkRoute(_values(path, request), source, destination, equipment)


@contextlib.contextmanager
def _gnpy_at_work(task: str) -> Iterator[None]:
    """Silences GNPy's remarks on the rest of the network, and turns its errors into the user's."""
    logger = logging.getLogger("gnpy")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # GNPy meets a malformed file with errors of any class
        raise InputError(f"GNPy cannot {task}: {type(error).__name__}: {error}") from None
    finally:
        logger.setLevel(level)


def _loaded(file: Path, equipment: Path | None) -> tuple[Path, dict[str, Any], Any]:
    """Loads the library, from the first file that fits if none is given, and the network."""
    from gnpy.core.exceptions import ConfigurationError
    from gnpy.tools.json_io import DEFAULT_EQPT_CONFIG, load_equipment, load_network

    candidates = [equipment] if equipment else _libraries_for(file, file.parent)
    misfits = []
    for candidate in candidates or _libraries_for(file, Path(DEFAULT_EQPT_CONFIG).parent):
        try:
            library = load_equipment(candidate)
            return candidate, library, load_network(file, library)
        except (ConfigurationError, KeyError) as error:
            misfits.append(f"with {candidate.name}: {error}")
    raise InputError(f"GNPy cannot read {file} {misfits[0]}. `equipment=` names its library")


def _libraries_for(network: Path, folder: Path) -> list[Path]:
    """Lists a folder's libraries. Those that share a word with the network's name come first."""

    def is_unrelated(library: Path) -> bool:
        words = library.stem.lower().split("_")[2:]
        return not any(word in network.stem.lower() for word in words)

    return sorted(sorted(folder.glob("eqpt_config*.json")), key=is_unrelated)


def _transceiver(network: Any, name: str) -> str:
    """Finds the uid of the transceiver that has this uid, or else of the only one in this city."""
    from gnpy.core.elements import Transceiver

    cities = {node.uid: node.location.city for node in network if isinstance(node, Transceiver)}
    if name in cities:
        return name
    found = [
        uid
        for uid, city in cities.items()
        if name.casefold() in (uid.casefold(), str(city).casefold())
    ]
    if len(found) != 1:
        fault = "several transceivers" if found else "no transceiver"
        raise InputError(f"{name!r} names {fault}; choose from {', '.join(found or cities)}")
    return str(found[0])


def _unmodelled(element: Element) -> str | None:
    from gnpy.core import elements

    if isinstance(element, elements.RamanFiber):
        return "Raman gain"
    if isinstance(element, elements.Edfa) and element.params.raman:
        return "Raman gain"
    if isinstance(element, elements.Multiband_amplifier):
        return "amplification in several bands"
    if isinstance(element, elements.Fiber) and len(element.params.lumped_losses):
        return "lumped losses along a fibre"
    return None


def _values(path: Sequence[Element], request: Any) -> dict[str, Any]:
    from gnpy.core.elements import Fiber

    frequency_hz = LIGHT_SPEED_M_S / (Link().wavelength_nm * 1e-9)
    if not request.f_min <= frequency_hz <= request.f_max:
        frequency_hz = (request.f_min + request.f_max) / 2
    power_dbm = 10 * math.log10(request.power / 1e-3)
    starts = [index for index, element in enumerate(path) if isinstance(element, Fiber)]
    # A span's amplifiers are those up to the next fibre. The first also gets those before it.
    borders = [0, *starts[1:], len(path)]
    spans = [
        _span(path[start], path[low:high], frequency_hz, power_dbm)
        for start, low, high in zip(starts, borders, borders[1:], strict=False)
    ]
    values: dict[str, Any] = {"link.spans": len(spans)}
    for name in spans[0] if spans else ():
        values[f"link.{name}"] = [round(span[name], 6) for span in spans]
    if not any(path[start].beta3(frequency_hz).any() for start in starts):
        values["link.slope_ps_nm2_km"] = NONE
    values["link.wavelength_nm"] = round(LIGHT_SPEED_M_S / frequency_hz * 1e9, 6)
    return values | {"signal.power_dbm": round(power_dbm, 6)}


def _span(
    fibre: Element, around: Sequence[Element], frequency_hz: float, power_dbm: float
) -> dict[str, float]:
    """Works out one span's `[link]` keys."""
    params, wavelength_nm = fibre.params, LIGHT_SPEED_M_S / frequency_hz * 1e9
    s2_per_ps_nm = Link(wavelength_nm=wavelength_nm).s2_per_ps_nm
    dispersion = 1e3 * fibre.beta2(frequency_hz).item() / s2_per_ps_nm
    beta3_s3_km = 1e3 * fibre.beta3(frequency_hz).item()
    loss_db_km = 1e3 * fibre.loss_coef_func(frequency_hz).item()
    launch_dbm = float(fibre.ref_pch_in_dbm - params.con_in - params.att_in)
    length_km = params.length / 1e3
    # The one amplifier that makes up the fibre's loss must add the noise of them all.
    excess_gain = max(10 ** (loss_db_km * length_km / 10) - 1, 1e-3)
    figure = _noise_per_mw(around, frequency_hz) * 10 ** (launch_dbm / 10) / excess_gain
    return {
        "span_km": length_km,
        "attenuation_db_km": loss_db_km,
        "dispersion_ps_nm_km": dispersion,
        "slope_ps_nm2_km": beta3_s3_km / (1e12 * s2_per_ps_nm**2) - 2 * dispersion / wavelength_nm,
        "gamma_per_w_km": 1e3 * _MANAKOV_FACTOR * fibre.gamma(frequency_hz).item(),
        "power_offset_db": launch_dbm - power_dbm,
        "noise_figure_db": 10 * math.log10(figure) if figure else _NO_NOISE_DB,
    }


def _noise_per_mw(elements: Sequence[Element], frequency_hz: float) -> float:
    """Sums each amplifier's noise factor over the power of a channel at its input."""
    from gnpy.core.elements import Edfa

    total = 0.0
    for amplifier in elements:
        if isinstance(amplifier, Edfa):
            factor = np.interp(frequency_hz, amplifier.channel_freq, 10 ** (amplifier.nf / 10))
            total += float(factor * amplifier.nch / 10 ** (amplifier.pin_db / 10))
    return total
