"""The tables that the RTL reads: their order, their rows and their .hex text."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.design.hardware import Hardware
from cbessfm.fixed import FixedModel, factor_exponents
from cbessfm.fixed.plan import DatapathPlan, FftPlan
from cbessfm.fixed.twiddles import factor_table
from cbessfm.hardware.rtl.latency import word_lanes
from cbessfm.hardware.rtl.stages import TABLED, Stage, TwiddleSet, lay_out

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # of its file, without ".hex"
    codes: NDArray[Any]  # (re/im, entries)
    width: int  # of a rail
    row_entries: int

    @property
    def file(self) -> str:
        return f"{self.name}.hex"

    @property
    def entries(self) -> int:
        return int(self.codes.shape[1])

    @property
    def row_bits(self) -> int:
        return 2 * self.width * self.row_entries

    def hex_text(self) -> bytes:
        """A row a line: entry 0 and its real rail lowest, in two's complement."""
        rails = self.codes.T.reshape(-1, 2 * self.row_entries, 1).astype(np.int32)
        bits = (rails >> np.arange(self.width, dtype=np.int32) & 1).astype(np.uint8)
        bits = np.pad(bits.reshape(len(rails), -1), [(0, 0), (0, -self.row_bits % 4)])
        nibbles = np.packbits(bits.reshape(len(rails), -1, 4), axis=2, bitorder="little")
        lines = np.pad(_DIGITS[nibbles[:, ::-1, 0]], [(0, 0), (0, 1)], constant_values=ord("\n"))
        return lines.tobytes()


def link_tables(model: FixedModel) -> list[Table]:
    """The tables that depend on the link, in the order that the data meets them."""
    lanes, tables = model.design.hardware.lanes, []
    for index, (plan, step) in enumerate(zip(model.plan.steps, model.tables.steps, strict=True)):
        mimo = step.mimo.transpose(0, 2, 1).reshape(2, -1)
        mimo_row = word_lanes(lanes) * step.mimo.shape[1]
        phasor = plan.nlpr.exponential.output
        tables += [
            Table(f"step{index}_gvd", step.gvd, plan.gvd.factor.width, lanes),
            Table(f"step{index}_mimo", mimo, plan.nlpr.mimo.matrix.factor.width, mimo_row),
            Table(f"step{index}_exponential", step.exponential, phasor.width, 1),
        ]
    return [*tables, Table("gvd", model.tables.gvd, model.plan.gvd.factor.width, lanes)]


def transforms(plan: DatapathPlan, hardware: Hardware) -> dict[FftPlan, tuple[Stage, ...]]:
    """The stages of each distinct transform."""

    def with_lanes() -> Iterator[tuple[FftPlan, int]]:
        yield from ((each, hardware.lanes) for each in (plan.fft, plan.ifft))
        for step in dict.fromkeys(plan.steps):
            mimo = step.nlpr.mimo
            yield from ((each, hardware.lanes) for each in (step.ifft, step.fft))
            yield from ((each, word_lanes(hardware.lanes)) for each in (mimo.fft, mimo.ifft))

    return {each: lay_out(each, lanes, hardware.share_multipliers) for each, lanes in with_lanes()}


def twiddle_sets(plan: DatapathPlan, hardware: Hardware, factor: str) -> list[TwiddleSet]:
    """The distinct sets of one kind. The place of a tabled one is its file's number."""
    stages = (stage for each in transforms(plan, hardware).values() for stage in each)
    return list(dict.fromkeys(s.twiddles for s in stages if s.twiddles and s.factor == factor))


def twiddle_codes(twiddles: TwiddleSet) -> NDArray[np.int64]:
    """Shape (re/im, points). The second half of level 2 is an odd-part group."""
    return np.hstack(
        [
            factor_table(2 * points, twiddles.format)[:, factor_exponents(2 * points, 2)[points:]]
            for points in twiddles.groups
        ]
    )


def twiddle_tables(plan: DatapathPlan, hardware: Hardware) -> dict[TwiddleSet, Table]:
    return {
        each: Table(f"twiddle_{number}", twiddle_codes(each), each.width, each.row_points)
        for number, each in enumerate(twiddle_sets(plan, hardware, TABLED))
    }
