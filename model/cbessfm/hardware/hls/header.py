"""The generated part of the HLS: a design's formats, shifts and tables as C++."""

import numpy as np
from numpy.typing import NDArray

from cbessfm.circuits import Circuit, circuits_of
from cbessfm.circuits.blocks.top import top_of
from cbessfm.circuits.spelling import cast_type
from cbessfm.fixed import Cast, FixedModel, Format, Port

_NOTICE = "// Written by cbessfm export. Change the design file, not this.\n"
_CODES_A_LINE = 12


def generated_files(model: FixedModel) -> dict[str, str]:
    """Returns the text of each file, by its path below `generated/`."""
    header = _Header(model)
    return {"design.hpp": header.text(), "block_list.inc": _block_list(model), **header.tables}


class _Header:
    """Writes a struct for each block. Equal blocks share one, and so are compiled once."""

    def __init__(self, model: FixedModel) -> None:
        self._top = top_of(model)
        self.tables: dict[str, str] = {}
        self._definitions: list[str] = []
        self._struct_names: dict[tuple[str, ...], str] = {}
        self._table_names: dict[tuple[int, tuple[int, ...], bytes], str] = {}
        self.struct(self._top)

    def text(self) -> str:
        return "\n".join(
            [
                f"{_NOTICE}#ifndef CBESSFM_DESIGN_HPP\n#define CBESSFM_DESIGN_HPP\n",
                '#include <stdint.h>\n\n#include "bypass.hpp"\n#include "fft.hpp"\n',
                "namespace cbessfm {\nnamespace design {\n",
                *self._definitions,
                "}  // namespace design\n}  // namespace cbessfm\n\n#endif\n",
            ]
        )

    def struct(self, block: Circuit) -> str:
        node, own_name = block.node, _type_name(block.node.name)
        body = (
            *map(_port, ("In", "Phasor"), node.inputs),
            _port("Out", node.output),
            _member("kLongestBurst", self._top.hls_longest_burst(node.inputs[0])),
            *(_member(name, value) for name, value in block.hls_members(self).items()),
        )
        shared_name = self._struct_names.setdefault(body, own_name)
        if shared_name == own_name:
            lines = "".join(f"  {member}\n" for member in body)
            self._definitions.append(f"struct {own_name} {{\n{lines}}};\n")
        else:
            self._definitions.append(f"using {own_name} = {shared_name};\n")
        return f"design::{shared_name}"

    def table(self, name: str, fmt: Format, columns: NDArray[np.integer]) -> str:
        key = (fmt.width, columns.shape, columns.astype(np.int32).tobytes())
        if key not in self._table_names:
            self._table_names[key] = _type_name(name)
            path = f"tables/{name.replace('.', '_')}.inc"
            self.tables[path] = _NOTICE + "".join(map(_initialiser, columns.tolist()))
            count, rows = columns.shape
            storage = next(bits for bits in (8, 16, 32) if bits >= fmt.width)
            self._definitions.append(
                f"struct {_type_name(name)} {{  // {fmt}\n"
                f"  {_member('kRows', rows)}\n"
                f"  {_member('kWidth', fmt.width)}\n"
                f"  static Word<{count}, kWidth> at(unsigned row) {{\n"
                "#pragma HLS inline off\n#pragma HLS pipeline II=1\n"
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
    """Writes the rows of the bench's table, for all blocks but the top."""
    rows = [_NOTICE]
    for name, block in list(circuits_of(model).items())[1:]:
        frame = block.node.inputs[0].frame or 1
        arguments = f'"{name}", {block.plan.module}, {_type_name(name)}, {frame}'
        rows.append(f"{block.hls_driver}({arguments})\n")
    return "".join(rows)


def _type_name(name: str) -> str:
    return "".join(part.capitalize() for part in name.split("."))


def _member(name: str, value: int | str | Cast | list[str]) -> str:
    if isinstance(value, int):
        return f"static constexpr {'int' if value < 2**31 else 'long long'} {name} = {value};"
    if isinstance(value, list):
        value = "List<" + ",".join(f"\n      {item}" for item in value) + ">"
    return f"using {name} = {cast_type(value) if isinstance(value, Cast) else value};"


def _port(name: str, port: Port) -> str:
    return f"{_member(name, f'Word<{port.rails}, {port.format.width}>')}  // {port.format}"


def _initialiser(codes: list[int]) -> str:
    lines = (codes[start : start + _CODES_A_LINE] for start in range(0, len(codes), _CODES_A_LINE))
    return "{" + ",\n ".join(", ".join(map(str, line)) for line in lines) + "},\n"
