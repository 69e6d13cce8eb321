"""The value of the LAYOUT register: a checksum of every size, format and mode of a datapath.

Chips hold this value, and load images made by any later version must match it. So the text under
the checksum is spelt out here and never changes; a new feature adds to it only where it is in use.
"""

import zlib
from collections.abc import Iterator

from cbessfm.fixed.formats import Cast, CircleFormat, Format
from cbessfm.fixed.plan import DatapathPlan, FftPlan, ProductPlan, StepPlan


def layout_signature(plan: DatapathPlan) -> int:
    return zlib.crc32("\n".join(_lines(plan)).encode())


def _lines(plan: DatapathPlan) -> Iterator[str]:
    framing = plan.framing
    yield f"framing {framing.block} {framing.overlap} {framing.lead}"
    yield _transform(plan.fft)
    for step in plan.steps:
        yield from _step(step)
    yield _product(plan.gvd)
    yield _transform(plan.ifft)


def _step(plan: StepPlan) -> Iterator[str]:
    intensity, mimo, exponential = plan.nlpr.intensity, plan.nlpr.mimo, plan.nlpr.exponential
    yield _product(plan.gvd)
    yield _transform(plan.ifft)
    yield f"intensity {intensity.offset} {_cast(intensity.cast)}"
    yield _transform(mimo.fft)
    yield _product(mimo.matrix)
    yield _transform(mimo.ifft)
    yield f"exponential {_cast(exponential.address)} {_format(exponential.output)}"
    yield _product(plan.nlpr.rotation)
    yield _transform(plan.fft)


def _transform(plan: FftPlan) -> str:
    twiddle = _format(plan.twiddle) + " circle" * isinstance(plan.twiddle, CircleFormat)
    casts = " ".join(_cast(stage.cast) for stage in plan.stages)
    return f"transform {plan.size} {plan.channels} {_format(plan.input)} {twiddle} {casts}"


def _product(plan: ProductPlan) -> str:
    return f"product {_format(plan.factor)} {_cast(plan.cast)}"


def _cast(cast: Cast) -> str:
    return f"{cast.shift},{_format(cast.out)},{cast.rounding},{cast.overflow}"


def _format(word: Format) -> str:
    return f"{word.width}.{word.frac}"
