"""`cbessfm run`"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cbessfm.cli._common import Outcome, input_paths
from cbessfm.design import Design, InputError
from cbessfm.design.receiver import receiver_text
from cbessfm.explore.drawing import drawing
from cbessfm.support.files import check_output, whole_file

if TYPE_CHECKING:
    from cbessfm.explore.noise import NoiseBudget

HELP = "backpropagate a capture with one model and report its SNR"
EXAMPLE = "cbessfm run paper --model fixed --set bits.data=12 -o out.npz"
TAKES_CAPTURE = True

_PLACES_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        choices=("golden", "fixed", "hls", "rtl"),
        default="fixed",
        help="hls and rtl are simulated and compared with fixed in every bit (default: fixed)",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.npz", help="write `samples` and `symbols`"
    )
    parser.add_argument(
        "--noise-budget",
        action="store_true",
        help="list each quantiser's format, range, saturations and share of the penalty",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw that noise budget")


def run(design: Design, args: argparse.Namespace) -> Outcome:
    for path, suffix in ((args.output, ".npz"), (args.plot, ".png")):
        if path is not None:
            check_output(path, input_paths(args))
            if path.suffix.lower() != suffix:
                raise InputError(
                    f"output {path} will be in the {suffix} format, so name it {suffix}"
                )
    wants_budget = args.noise_budget or args.plot
    if wants_budget and args.model == "golden":
        raise InputError(
            "the golden model has no quantisers, so no noise budget: use --model fixed"
        )

    from cbessfm.explore.single_run import run_model, write_output
    from cbessfm.link import open_capture

    design, capture = open_capture(design, args.capture, args.tx_file)
    if wants_budget and capture.tx is None:
        raise InputError("a noise budget needs the sent symbols; --tx names a file that holds them")
    done = run_model(design, capture, args.model)
    if wants_budget and not done.budget:
        raise InputError("there is no noise budget, as the sent symbols cannot be found")
    fields = {
        "model": args.model,
        "convention": design.capture.convention,
        "receiver": design.receiver.in_force(),
        **done.figures,
    }
    lines = _snr_lines(fields)
    if "saturations" in fields:
        lines.append(_saturation_line(fields["saturations_by_place"]))
    if done.budget:
        fields |= done.budget.fields()
        lines += _budget_lines(done.budget, args)
        if args.plot:
            fields["plot"] = args.plot
    if "simulator" in fields:
        lines.append(f"{'simulator':<30}{fields['simulator']}")
    if done.mismatch:
        fields["mismatch"] = done.mismatch
        lines.append(f"MISMATCH between {args.model} and the bit-true model: {done.mismatch}")
    elif "mismatches" in fields:
        lines.append(f"{args.model} equals the bit-true model in all {capture.rx.shape[1]} samples")
    if args.output and done.samples is not None:
        write_output(args.output, design, done.samples)
        fields["output"] = args.output
        lines.append(f"wrote {args.output}")
    return Outcome(fields, "\n".join(lines), ok=done.mismatch is None)


def _snr_lines(fields: dict[str, Any]) -> list[str]:
    if fields["edc_snr_db"] is None:
        return ["no SNR without the sent symbols; --tx names a file that holds them"]
    labels = {
        "snr": f"SNR, {fields['model']}",
        "golden_snr": "SNR, golden",
        "edc_snr": "SNR, dispersion compensation",
        "gain": "gain over it",
        "penalty": "penalty against golden",
    }
    lines = []
    for name, label in labels.items():
        if fields.get(f"{name}_db") is not None:
            margin = fields.get(f"{name}_margin_db")
            interval = "" if margin is None else f"  +-{margin:.3f}"
            basis = "  at equal launch power, not each at its best" if name == "gain" else ""
            lines.append(f"{label:<30}{fields[f'{name}_db']:7.3f} dB{interval}{basis}")
    if fields["ber"] is not None:
        q_text = f"Q {fields['q_db']:.2f} dB" if fields["ber"] else "no bit is wrong"
        lines.append(f"{'BER before FEC':<30}{fields['ber']:7.2e}  {q_text}")
        lines.append(f"{'GMI':<30}{fields['gmi_bits']:7.3f} bits per 2D symbol")
    return [*lines, f"{'receiver':<30}{receiver_text(fields['receiver'])}"]


def _budget_lines(budget: "NoiseBudget", args: argparse.Namespace) -> list[str]:
    from cbessfm.explore.noise.table import budget_text

    lines = [f"{'penalty, predicted':<32}{budget.summary()}"]
    if args.noise_budget:
        lines += ["", budget_text(budget)]
    if args.plot:
        image = None
        with drawing(str(args.plot)):
            from cbessfm.explore.noise.plot import budget_figure
            from cbessfm.explore.plot_style import png

            image = png(budget_figure(budget))
        if image is not None:
            with whole_file(args.plot) as scratch:
                scratch.write_bytes(image)
            lines.append(f"wrote {args.plot}")
    return lines


def _saturation_line(places: dict[str, int]) -> str:
    worst = sorted(places, key=places.__getitem__, reverse=True)[:_PLACES_SHOWN]
    listed = ", ".join(f"{place} {places[place]}" for place in worst)
    more = f", {len(places) - len(worst)} more places" if len(places) > len(worst) else ""
    return f"{'saturations':<30}{sum(places.values()):7}" + (f"     {listed}{more}" * bool(worst))
