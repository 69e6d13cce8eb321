"""The sample rate that a capture file states, and its check against the design's."""

import math
from dataclasses import dataclass

from cbessfm.design import Design, InputError

_KEY = "capture.samples_per_symbol"
TOLERANCE = 2e-4
"""Rates within this fraction count as equal, as a design may allow for a clock's error."""


@dataclass(frozen=True)
class StatedRate:
    """A sample rate, and the `source` in the file that gives it."""

    hz: float
    source: str

    def applied_to(self, design: Design) -> Design:
        """Returns the design with this rate. A design that states a different rate is refused."""
        baud_gbd, assumed = design.signal.baud_gbd, design.capture.samples_per_symbol
        found = self.hz / 1e9 / baud_gbd
        is_stated = _KEY in design.stated
        if math.isclose(found, assumed, rel_tol=TOLERANCE if is_stated else 1e-12):
            return design
        finding = (
            f"the capture states a sample rate of {self.hz / 1e9:.10g} GSa/s ({self.source}), "
            f"which is {found:.10g} samples a symbol at signal.baud_gbd = {baud_gbd:g}"
        )
        otherwise = "If the file is wrong, capture.ignore_file_rate = true passes over its rate"
        try:
            settled = design.with_values({_KEY: found})
        except InputError as error:
            raise InputError(f"{finding}, but {error}. {otherwise}") from None
        if is_stated:
            raise InputError(
                f"{finding}, but {_KEY} is {assumed:.10g}. Correct the symbol rate, or use "
                f"`{_KEY}={found:.12g}`. {otherwise}"
            )
        return settled
