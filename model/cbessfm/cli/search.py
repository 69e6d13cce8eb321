"""`cbessfm search`"""

import argparse
import dataclasses
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cbessfm.cli._common import Outcome, input_paths
from cbessfm.cli._parallel import add_parallel_arguments, open_executor
from cbessfm.design import Design, InputError, Notice
from cbessfm.design.bits import WORD_KEYS
from cbessfm.design.receiver import receiver_text
from cbessfm.explore.drawing import drawing
from cbessfm.support.files import check_output, whole_file, write_text

if TYPE_CHECKING:
    from cbessfm.explore.search import Candidate, SearchResult

HELP = "find the cheapest word lengths, headroom and rounding inside a penalty budget"
EXAMPLE = "cbessfm search paper --budget-db 0.05 --keep bits.input -o lean.toml"
TAKES_CAPTURE = True

# Of the budget. Only the last resort, the widest words, is predicted so far inside it.
_WASTEFUL_SHARE = 0.001


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--budget-db", type=float, required=True, metavar="X", help="the largest SNR penalty"
    )
    parser.add_argument(
        "--keep", action="append", default=[], metavar="KEY", help="a bits key to leave as it is"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="D.toml",
        help="the design found; its plot of penalty against cost goes beside it, as D.png",
    )
    add_parallel_arguments(parser)


def run(design: Design, args: argparse.Namespace) -> Outcome:
    check_output(args.output, input_paths(args))
    plot = args.output.with_suffix(".png")
    if plot == args.output:
        raise InputError(f"output {plot} is the plot's name; give the design's, such as lean.toml")
    check_output(plot, input_paths(args))

    from cbessfm.explore.search import search
    from cbessfm.link import read_capture

    capture = read_capture(design, args.capture, args.tx_file)
    with open_executor(args) as executor:
        result = search(design, capture, args.budget_db, executor, args.keep)
    if result.best is None:
        fields = {"penalty_db": None, "cost": None, "uniform_cost": None, "limit": result.limit}
        return Outcome(fields, f"nothing meets {args.budget_db:g} dB: {result.limit}", ok=False)
    if result.best.predicted_db < _WASTEFUL_SHARE * args.budget_db:
        warnings.warn(
            "the cheaper designs measured far worse than predicted, so these words are much too "
            "wide: check that the design describes the capture, or use a longer one",
            Notice,
            stacklevel=1,
        )
    given, found = design.values(), result.best.design.values()
    if lost := sorted(
        k for k in design.chosen if k.startswith("bits.") and given.get(k) != found.get(k)
    ):
        message = f"the search chose its own {', '.join(lost)}; --keep holds a key at its value"
        warnings.warn(message, Notice, stacklevel=1)
    write_text(args.output, result.best.design.to_toml())
    image = None
    with drawing(str(plot)):
        from cbessfm.explore.plot_style import png
        from cbessfm.explore.search.plot import search_figure

        image = png(search_figure(result))
    if image is None:
        plot.unlink(missing_ok=True)  # an earlier search's
        return _outcome(result, result.best, args.output, None)
    with whole_file(plot) as scratch:
        scratch.write_bytes(image)
    return _outcome(result, result.best, args.output, plot)


def _outcome(result: "SearchResult", best: "Candidate", output: Path, plot: Path | None) -> Outcome:
    bits, uniform = best.design.bits, result.uniform
    fields: dict[str, Any] = {
        "penalty_db": best.penalty_db,
        "golden_snr_db": result.golden_snr_db,
        "confirmed_penalty_db": best.second_half_db,
        "predicted_penalty_db": best.predicted_db,
        "rejected": result.rejected,
        "cost": best.cost,
        "uniform_cost": uniform and uniform.cost,
        "uniform_bits": uniform and uniform.design.bits.data,
        "bits": dataclasses.asdict(bits),
        "output": output,
        "plot": plot,
        "receiver": result.receiver.in_force(),
    }
    saving = "no bits.all meets the budget"
    if uniform:
        saving = f"{best.cost / uniform.cost:.2f} of bits.all = {uniform.design.bits.data}"
    words = ", ".join(f"{word} {getattr(bits, word)}" for word in WORD_KEYS)
    lines = [
        f"golden    {result.golden_snr_db:.3f} dB",
        f"receiver  {receiver_text(result.receiver.in_force())}",
        f"penalty   {best.penalty_db:.3f} dB; {best.second_half_db:.3f} dB on the half of the "
        "symbols that only confirms",
        f"cost      {best.cost:,.0f} gate equivalents (estimate): {saving}",
        f"words     {words}",
        f"extra     {list(bits.stage_extra)} by level; {len(bits.step)} overrides in steps",
        f"headroom  {bits.headroom:g} times the rms",
        f"wrote {output}" + (f", {plot}" if plot else ""),
    ]
    return Outcome(fields, "\n".join(lines))
