"""Defines `cbessfm.simulate` and its result."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbessfm import link
from cbessfm.api.inputs import DesignSource, Place, named_design
from cbessfm.api.result import Result
from cbessfm.design import Notice
from cbessfm.simulator.simulating import steps_per_span
from cbessfm.support.files import output_file


@dataclass(frozen=True, repr=False)
class SimulateResult(Result):
    """The simulated `capture`, which the other functions take in place of a file."""

    capture: link.RawCapture
    symbols: int
    seed: int
    steps: int  # of the split-step method, over all the spans
    output: Path | None = None

    def fields(self) -> dict[str, Any]:
        return {
            "output": self.output,
            "symbols": self.symbols,
            "samples": self.capture.rx.shape[1],
            "seed": self.seed,
            "steps": self.steps,
        }

    def summary(self) -> str:
        size = f"{self.symbols} symbols in {self.capture.rx.shape[1]} samples"
        return f"wrote {self.output}: {size}" if self.output else size


def simulate(
    design: DesignSource, *, symbols: int = 16384, seed: int = 0, output: Place | None = None
) -> SimulateResult:
    """Simulate the design's link, and make a capture of it.

    Parameters
    ----------
    design : a `Design`, a preset's name or a design file.
    symbols : the number in each polarisation. Powers of two waste no time.
    seed : decides the symbols and the noise.
    output : an `.npz` file for the capture.
    """
    source = named_design(design)
    file = output_file(output, source.files_read(), ".npz")
    raw = link.simulate(source.design, symbols, seed)
    if file:
        link.write_capture(file, raw)
    if raw.is_pristine and (changes := source.design.capture.without_alignment()):
        keys = " ".join(f"`{key}={json.dumps(value)}`" for key, value in changes.items())
        message = f"a simulated capture is aligned already, so read it with {keys}"
        warnings.warn(message, Notice, stacklevel=2)
    return SimulateResult(raw, symbols, seed, sum(steps_per_span(source.design)), file)
