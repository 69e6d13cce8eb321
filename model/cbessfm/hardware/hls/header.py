"""The generated part of the HLS: a design's formats, shifts and tables as C++."""

import numpy as np
from numpy.typing import NDArray

from cbessfm.fixed import Block, Cast, FixedModel, Format, Port, factor_exponents, twiddle_table
from cbessfm.fixed.plan import FftPlan, FftStage, MimoPlan
from cbessfm.hardware.hls.depths import BURST_FRAMES, bypass_depth, matrix_lag, note_depth

_NOTICE = "// Written by cbessfm export. Change the design file, not this.\n"
_ROUNDINGS = {"floor": "kFloor", "half-up": "kHalfUp", "even": "kEven"}
_OVERFLOWS = {"saturate": "kSaturate", "wrap": "kWrap"}
_CODES_A_LINE = 12


def generated_files(model: FixedModel) -> dict[str, str]:
    """The text of each file, by its path below `generated/`."""
    header = _Header(model)
    return {"design.hpp": header.text(), "block_list.inc": _block_list(model), **header.tables}


class _Header:
    """One struct for each block. Equal blocks share a struct, and so are compiled once."""

    def __init__(self, model: FixedModel) -> None:
        self._model = model
        self.tables: dict[str, str] = {}
        self._definitions: list[str] = []
        self._struct_names: dict[tuple[str, ...], str] = {}
        self._table_names: dict[tuple[int, tuple[int, ...], bytes], str] = {}
        self._top()

    def text(self) -> str:
        return "\n".join(
            [
                f"{_NOTICE}#ifndef CBESSFM_DESIGN_HPP\n#define CBESSFM_DESIGN_HPP\n",
                '#include <stdint.h>\n\n#include "fft.hpp"\n',
                "namespace cbessfm {\nnamespace design {\n",
                *self._definitions,
                "}  // namespace design\n}  // namespace cbessfm\n\n#endif\n",
            ]
        )

    def _top(self) -> None:
        plan, tables = self._model.plan, self._model.tables
        self._fft("fft")
        spectrum = [self._step(index) for index in range(len(plan.steps))]
        spectrum.append(self._gvd("gvd", tables.gvd))
        self._fft("ifft")
        self._block(
            "top",
            _constant("kBlock", plan.framing.block),
            _constant("kOverlap", plan.framing.overlap),
            _constant("kLead", plan.framing.lead),
            _constant("kBurstFrames", BURST_FRAMES),
            _constant("kNoteDepth", note_depth(plan)),
            _list("StepsThenGvd", spectrum),
        )

    def _step(self, index: int) -> str:
        step, tables = f"step{index}", self._model.tables.steps[index]
        return self._block(
            step,
            _using("Gvd", self._gvd(f"{step}.gvd", tables.gvd)),
            _using("Ifft", self._fft(f"{step}.ifft")),
            _using("Nlpr", self._nlpr(index)),
            _using("Fft", self._fft(f"{step}.fft")),
        )

    def _gvd(self, name: str, codes: NDArray[np.integer]) -> str:
        plan = self._model.blocks[name].plan
        table = self._table(f"{name}.table", plan.factor, codes)
        return self._block(name, _using("Table", table), _using("Result", _cast(plan.cast)))

    def _nlpr(self, index: int) -> str:
        step, tables = f"step{index}", self._model.tables.steps[index]
        plan = self._model.plan.steps[index].nlpr
        intensity = self._block(
            f"{step}.intensity",
            _constant("kOffset", plan.intensity.offset, "long long"),
            _using("Result", _cast(plan.intensity.cast)),
        )
        mimo = self._mimo(f"{step}.mimo", plan.mimo, tables.mimo)
        phasors = self._table(
            f"{step}.exponential.table", plan.exponential.output, tables.exponential
        )
        exponential = self._block(
            f"{step}.exponential",
            _using("Address", _cast(plan.exponential.address)),
            _using("Table", phasors),
        )
        rotation = self._block(f"{step}.rotation", _using("Result", _cast(plan.rotation.cast)))
        return self._block(
            f"{step}.nlpr",
            _using("Intensity", intensity),
            _using("Mimo", mimo),
            _using("Exponential", exponential),
            _using("Rotation", rotation),
            _constant("kBypassDepth", bypass_depth(plan)),
        )

    def _mimo(self, name: str, plan: MimoPlan, codes: NDArray[np.integer]) -> str:
        fft = self._fft(f"{name}.fft")
        columns = codes.swapaxes(0, 1).reshape(-1, codes.shape[-1])  # re and im of each term
        matrix = self._block(
            f"{name}.matrix",
            _constant("kPoints", plan.fft.size),
            _constant("kChannels", plan.fft.channels),
            _constant("kLag", matrix_lag(plan)),
            _using("Table", self._table(f"{name}.matrix.table", plan.matrix.factor, columns)),
            _using("Result", _cast(plan.matrix.cast)),
        )
        ifft = self._fft(f"{name}.ifft")
        return self._block(name, _using("Fft", fft), _using("Matrix", matrix), _using("Ifft", ifft))

    def _fft(self, name: str) -> str:
        block = self._model.blocks[name]
        plan: FftPlan = block.plan
        stages = [
            f"FftStagePlan<Word<{block.output.rails}, {stage.input.width}>, {stage.span}, "
            f"{plan.size}, {plan.channels}, kLongestBurst,\n"
            f"{' ' * 19}{self._factors(f'{name}.level{stage.level}.table', plan, stage)}>"
            for stage in plan.stages
        ]
        return self._block(name, _list("Stages", stages))

    def _factors(self, name: str, plan: FftPlan, stage: FftStage) -> str:
        exponents = factor_exponents(plan.size, stage.level)
        if not exponents.any():
            return f"NoFactors<{_cast(stage.cast)}>"
        points = plan.size >> (stage.level - 1)
        common = f"{_cast(stage.cast)}, {points}, {str(plan.inverse).lower()}"
        if points == plan.size:
            return f"PlainFactors<{common}>"
        # Group 1 is odd-part, and all such groups have the same factors.
        cosine, sine = twiddle_table(plan.size, plan.twiddle)[:, exponents[points : 2 * points]]
        table = self._table(name, plan.twiddle, np.stack([cosine, -sine if plan.inverse else sine]))
        return f"MixedFactors<{common},\n{' ' * 32}{table}, {plan.twiddle.frac}>"

    def _block(self, name: str, *members: str) -> str:
        block, own_name = self._model.blocks[name], _type_name(name)
        body = (
            *map(_port, ("In", "Phasor"), block.inputs),
            _port("Out", block.output),
            _constant("kLongestBurst", BURST_FRAMES * _frame(self._model, block)),
            *members,
        )
        shared_name = self._struct_names.setdefault(body, own_name)
        if shared_name == own_name:
            lines = "".join(f"  {member}\n" for member in body)
            self._definitions.append(f"struct {own_name} {{\n{lines}}};\n")
        else:
            self._definitions.append(f"using {own_name} = {shared_name};\n")
        return f"design::{shared_name}"

    def _table(self, name: str, fmt: Format, columns: NDArray[np.integer]) -> str:
        key = (fmt.width, columns.shape, columns.astype(np.int32).tobytes())
        if key not in self._table_names:
            self._table_names[key] = _type_name(name)
            path = f"tables/{name.replace('.', '_')}.inc"
            self.tables[path] = _NOTICE + "".join(map(_initialiser, columns.tolist()))
            count, rows = columns.shape
            storage = next(bits for bits in (8, 16, 32) if bits >= fmt.width)
            self._definitions.append(
                f"struct {_type_name(name)} {{  // {fmt}\n"
                f"  {_constant('kRows', rows)}\n"
                f"  {_constant('kWidth', fmt.width)}\n"
                f"  static Word<{count}, kWidth> at(unsigned row) {{\n"
                "#pragma HLS inline\n"
                f"    static const int{storage}_t columns[{count}][kRows] = {{\n"
                f'#include "{path}"\n'
                "    };\n"
                "#pragma HLS array_partition variable=columns type=complete dim=1\n"
                "    return table_row<kWidth>(columns, row);\n"
                "  }\n"
                "};\n"
            )
        return self._table_names[key]


def _block_list(model: FixedModel) -> str:
    """The rows of the bench's table for all but the blocks with AXI4-Stream ports."""
    rows = [_NOTICE]
    for name, block in model.blocks.items():
        plan_and_frame = f"{_type_name(name)}, {_frame(model, block)}"
        if block.kind == "rotation":
            rows.append(f'ROTATION("{name}", {plan_and_frame})\n')
        elif block.kind not in ("top", "framer", "deframer"):
            rows.append(f'BLOCK("{name}", {block.kind}, {plan_and_frame})\n')
    return "".join(rows)


def _frame(model: FixedModel, block: Block) -> int:
    return block.inputs[0].frame or model.plan.framing.block


def _type_name(name: str) -> str:
    return "".join(part.capitalize() for part in name.split("."))


def _constant(name: str, value: int, kind: str = "int") -> str:
    return f"static constexpr {kind} {name} = {value};"


def _using(name: str, value: str) -> str:
    return f"using {name} = {value};"


def _list(name: str, items: list[str]) -> str:
    return _using(name, "List<" + ",".join(f"\n      {item}" for item in items) + ">")


def _port(name: str, port: Port) -> str:
    return f"{_using(name, f'Word<{port.rails}, {port.format.width}>')}  // {port.format}"


def _cast(cast: Cast) -> str:
    modes = f"Rounding::{_ROUNDINGS[cast.rounding]}, Overflow::{_OVERFLOWS[cast.overflow]}"
    return f"Cast<{cast.shift}, {cast.out.width}, {modes}>"


def _initialiser(codes: list[int]) -> str:
    lines = (codes[start : start + _CODES_A_LINE] for start in range(0, len(codes), _CODES_A_LINE))
    return "{" + ",\n ".join(", ".join(map(str, line)) for line in lines) + "},\n"
