"""Passes a capture through the compiled HLS C++."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbessfm.fixed import FixedModel
from cbessfm.hardware.hls.build import build_bench
from cbessfm.hardware.hls.sources import hls_files
from cbessfm.hardware.vectors.hex_text import decode_hex, encode_hex
from cbessfm.support.progress import progress_bar

# From about this many butterflies, an optimised build repays its longer compilation.
_BUTTERFLIES_WORTH_OPTIMISING = 3_000_000


def bench_for(model: FixedModel, samples: int) -> Path:
    """Builds the C bench, optimised only if that finishes a capture of this length sooner."""
    framing = model.plan.framing
    positions = -(-samples // framing.hop) * framing.block
    butterflies = positions * len(model.plan.fft.stages) * (2 + 3 * len(model.plan.steps))
    optimisation = "-O1" if butterflies > _BUTTERFLIES_WORTH_OPTIMISING else "-O0"
    return build_bench(hls_files(model), [optimisation])


def run_hls(model: FixedModel, codes: ArrayLike) -> NDArray[np.int64]:
    """Returns the output codes of the HLS for the input `codes`, both of shape (4, n)."""
    top = model.blocks["top"]
    stream = top.inputs[0].checked(codes, "the datapath")
    with (
        progress_bar(2, "compiling the HLS", "stage") as bar,
        tempfile.TemporaryDirectory(prefix="cbessfm-hls-") as scratch,
    ):
        bench = bench_for(model, stream.shape[1])
        bar.update()
        bar.set_description("simulating the HLS")
        source, result = Path(scratch, "input.hex"), Path(scratch, "output.hex")
        source.write_bytes(encode_hex(stream, model.plan.input.width))
        done = subprocess.run(
            [bench, "--run", source, result], capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            raise RuntimeError(f"the HLS bench ended with {done.returncode}: {done.stderr.strip()}")
        output = result.read_bytes()
    return decode_hex(output, top.output.rails, model.plan.output.width, "the HLS output")
