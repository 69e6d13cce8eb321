"""`cbessfm train`."""

import argparse
from pathlib import Path

from cbessfm.cli._common import Outcome, input_paths
from cbessfm.design import Design, InputError
from cbessfm.design.receiver import receiver_text
from cbessfm.support.files import check_output, write_text

HELP = "train the coefficients and the splitting ratio, and write a design that holds them"
EXAMPLE = "cbessfm train paper capture.npz -o trained.toml"
TAKES_CAPTURE = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DESIGN.toml")
    parser.add_argument(
        "--per-step", action="store_true", help="train each step's place and its own taps (JAX)"
    )
    parser.add_argument("--keep-ratio", action="store_true", help="leave dbp.splitting_ratio alone")
    parser.add_argument("--iterations", type=int, metavar="N", help="the most for --per-step")
    parser.add_argument(
        "--judge",
        type=Path,
        metavar="CAPTURE",
        help="judge on this capture, instead of holding out the last fifth",
    )


def run(design: Design, args: argparse.Namespace) -> Outcome:
    from cbessfm.golden import judging, training
    from cbessfm.link import open_capture

    if args.iterations is not None and not (args.per_step and args.iterations > 0):
        raise InputError("--iterations takes a number from 1, and goes with --per-step")
    check_output(args.output, [*input_paths(args), *filter(None, [args.judge])])
    training.check_trainable(design, per_step=args.per_step)
    analytic, capture = open_capture(training.untrained(design), args.capture, args.tx_file)
    if args.judge:
        other_design, other = open_capture(training.untrained(design), args.judge)
        judging.check_unseen(capture, other)
    part, seen = (capture, 0) if args.judge else judging.training_part(analytic, capture)
    judging.check_signal(analytic, part)
    if args.judge:
        judging.check_signal(other_design, other)
    trained = training.train(
        analytic,
        part,
        per_step=args.per_step,
        keep_ratio=args.keep_ratio,
        iterations=args.iterations or training.ITERATIONS,
    )

    powers = judging.error_powers(analytic, trained, capture)
    whole = judging.snrs_of(powers)
    if args.judge:
        convention = {"capture.convention": other_design.capture.convention}
        powers = judging.error_powers(other_design, trained.with_values(convention), other)
    unseen = judging.snrs_of(powers[:, seen:])
    judging.warn_if_overfitted(unseen)
    # The coefficients hold in either convention and for any receiver,
    # so the design stays as open as it was.
    saved = trained.with_values(
        {"capture.convention": design.capture.convention, **design.receiver.values()}
    )
    write_text(args.output, saved.to_toml())

    fields = {
        "snr_db": whole.trained_db,
        "analytic_snr_db": whole.analytic_db,
        "edc_snr_db": whole.edc_db,
        "unseen_snr_db": unseen.trained_db,
        "unseen_analytic_snr_db": unseen.analytic_db,
        "unseen_edc_snr_db": unseen.edc_db,
        "splitting_ratio": trained.dbp.splitting_ratio,
        "rotations_km": trained.coefficients.rotations_km,
        "receiver": analytic.receiver.in_force(),
        "output": args.output,
    }
    places = ", ".join(f"{place:.1f}" for place in trained.coefficients.rotations_km)
    lines = [
        f"{'SNR, dB':<24}{'whole capture':>15}{'unseen symbols':>16}",
        f"{'dispersion compensation':<24}{whole.edc_db:>15.3f}{unseen.edc_db:>16.3f}",
        f"{'analytic':<24}{whole.analytic_db:>15.3f}{unseen.analytic_db:>16.3f}",
        f"{'trained':<24}{whole.trained_db:>15.3f}{unseen.trained_db:>16.3f}",
        f"rotations at {places} km" if places else f"splitting ratio {fields['splitting_ratio']:g}",
        f"receiver {receiver_text(analytic.receiver.in_force())}",
        f"wrote {args.output}",
    ]
    return Outcome(fields, "\n".join(lines))
