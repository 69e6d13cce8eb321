"""`cbessfm sweep`"""

import argparse
import dataclasses
import itertools
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cbessfm.cli._common import Outcome, input_paths
from cbessfm.cli._parallel import add_parallel_arguments, open_executor
from cbessfm.design import Design, InputError
from cbessfm.design.receiver import receiver_text
from cbessfm.explore.sweep.axes import Axis, setting_text, settings_of
from cbessfm.support.files import check_output, whole_folder

if TYPE_CHECKING:
    from cbessfm.explore.sweep.answers import Narrowest
    from cbessfm.explore.sweep.points import Captures, Row, Sweep

HELP = "measure SNR and penalty over the values of any design keys, with plots and a report"
EXAMPLE = "cbessfm sweep paper --vary bits.data=8..16 --vary bits.rounding=floor,even -o out"
TAKES_CAPTURE = True

_OUTPUTS = ("sweep.csv", "sweep.png", "cost.png", "report.html")
_LINES_SHOWN = 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=VALUES",
        help="a list a,b,c or a range: 8..16, 0..5:0.5 in steps, 256..4096:x2 in factors",
    )
    parser.add_argument(
        "--each", action="store_true", help="vary one key at a time, not every combination"
    )
    parser.add_argument(
        "--model",
        choices=("fixed", "golden"),
        default="fixed",
        help="golden leaves out the bit-true model, which some methods lack (default: fixed)",
    )
    parser.add_argument(
        "--simulate",
        type=int,
        metavar="SYMBOLS",
        help="simulate each point's link; otherwise the capture stays the same",
    )
    parser.add_argument("--seed", type=int, metavar="S", help="of --simulate (default: 0)")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="for the table and report"
    )
    add_parallel_arguments(parser)


def run(design: Design, args: argparse.Namespace) -> Outcome:
    axes = [Axis.parse(text) for text in args.vary]
    settings_of(axes, each=args.each)  # refuses too many points before anything is loaded
    inputs = input_paths(args)
    check_output(args.output, inputs, folder=True)
    for name in _OUTPUTS:
        check_output(args.output / name, inputs)

    from cbessfm.explore.sweep.captures import for_simulation
    from cbessfm.explore.sweep.points import Sweep

    captures = _captures(design, axes, args)
    if args.simulate is not None:
        design = for_simulation(design)
    sweep = Sweep(design, axes, captures, args.each, args.model == "fixed")
    try:
        with open_executor(args) as executor:
            rows = sweep.run(executor)

            from cbessfm.explore.sweep.report import sweep_outputs

            files = sweep_outputs(sweep, rows, executor, Path(args.design).name)
    except KeyboardInterrupt:
        print("cbessfm: finished points are stored; a rerun resumes", file=sys.stderr)
        raise
    with whole_folder(args.output, inputs) as folder:
        for name, content in files.items():
            (folder / name).write_bytes(content)
    for name in set(_OUTPUTS) - set(files):
        (args.output / name).unlink(missing_ok=True)  # an earlier sweep's
    return _outcome(sweep, rows, args.output, list(files))


def _captures(design: Design, axes: list[Axis], args: argparse.Namespace) -> "Captures":
    from cbessfm.explore.sweep.captures import RecordedCapture, SimulatedCaptures

    if args.simulate is None:
        if args.seed is not None:
            raise InputError("--seed belongs to --simulate; a recorded capture needs none")
        return RecordedCapture(design, args.capture, args.tx_file, axes)
    if args.capture or args.tx_file:
        raise InputError("--simulate makes its own captures, so it cannot go with CAPTURE or --tx")
    return SimulatedCaptures(args.simulate, args.seed or 0)


def _outcome(sweep: "Sweep", rows: "list[Row]", folder: Path, names: list[str]) -> Outcome:
    from cbessfm.explore.sweep import answers

    narrowest, best = answers.narrowest_words(sweep, rows), answers.best(rows)
    fields: dict[str, Any] = {
        "points": len(rows),
        "failed": sum(row.score.error is not None for row in rows),
        "reused": sum(row.score.reused for row in rows),
        "best": {"setting": best.setting, "snr_db": best.score.snr_db},
        "narrowest": [dataclasses.asdict(answer) for answer in narrowest],
        "output": folder,
        "receiver": best.score.receiver,
    }
    lines = ["points: {points} ({reused} from the store, {failed} failed)".format(**fields)]
    lines.append(f"receiver: {receiver_text(best.score.receiver)}")
    if answers.varies_golden(sweep) or not narrowest:
        lines.append(f"highest SNR: {best.score.snr_db:.3f} dB at {setting_text(best.setting)}")
    if narrowest:
        lines += _narrowest_lines(narrowest)
    if sweep.each and len({answer.key for answer in narrowest}) > 1:
        lines.append("these penalties add up; `cbessfm search` shares one budget among the words")
    lines.append(f"wrote {', '.join(str(folder / name) for name in names)}")
    return Outcome(fields, "\n".join(lines))


def _narrowest_lines(narrowest: "list[Narrowest]") -> list[str]:
    table: list[list[str]] = []
    for (key, others), group in itertools.groupby(narrowest, lambda n: (n.key, n.others)):
        found = list(group)
        if not table:
            table.append(["narrowest inside", *(f"{answer.budget_db:g} dB" for answer in found)])
        name = f"{key} with {setting_text(others)}" if others else key
        table.append([name, *("<=" * n.is_range_end + str(n.bits or "none") for n in found)])
    shown = table[: _LINES_SHOWN + 1]
    width = max(len(name) for name, *_ in shown)
    lines = [name.ljust(width) + "".join(c.rjust(9) for c in cells) for name, *cells in shown]
    return lines + [f"and {len(table) - len(shown)} more"] * (len(table) > len(shown))
