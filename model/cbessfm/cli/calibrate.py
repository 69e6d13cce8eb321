"""`cbessfm calibrate`: fit a design to a capture."""

import argparse
from pathlib import Path

from cbessfm.cli._common import Outcome, input_paths
from cbessfm.design import Design
from cbessfm.design.receiver import receiver_text
from cbessfm.support.files import check_output, write_text

HELP = "fit the front end, delay, dispersion and nonlinearity to a capture, and choose a receiver"
EXAMPLE = "cbessfm calibrate nominal.toml scope.mat --tx symbols.csv -o fitted.toml"
TAKES_CAPTURE = True

_FITTED_KEYS = (
    "capture.samples_per_symbol",
    "capture.convention",
    "capture.conjugate_symbols",
    "capture.rails",
    "capture.dc",
    "capture.iq_gain_db",
    "capture.iq_angle_deg",
    "capture.iq_skew_ps",
    "capture.xy_gain_db",
    "capture.xy_skew_ps",
    "capture.frequency_offset_ghz",
    "capture.delay_symbols",
    "capture.swap_polarisations",
    "capture.rotation_deg",
    "capture.rotation_phase_deg",
    "link.dispersion_ps_nm_km",
    "signal.power_dbm",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DESIGN.toml")


def run(design: Design, args: argparse.Namespace) -> Outcome:
    check_output(args.output, input_paths(args))

    from cbessfm.golden.calibrate import calibrate
    from cbessfm.link import read_capture, warn_if_implausible

    result = calibrate(design, read_capture(design, args.capture, args.tx_file))
    warn_if_implausible(result.design, result.edc_snr_db, is_calibrated=True)
    write_text(args.output, result.design.to_toml())

    before, after = design.values(), result.design.values()
    fields = {
        "snr_db": result.snr_db,
        "edc_snr_db": result.edc_snr_db,
        **{name.partition(".")[2]: after[name] for name in _FITTED_KEYS},
        "receiver": result.receiver.in_force(),
        "output": args.output,
    }
    lines = [
        f"{name:<30}{_spelt(after[name])}"
        + (f"  (was {_spelt(before[name])})" if before[name] != after[name] else "")
        for name in _FITTED_KEYS
    ]
    lines += [
        f"{'receiver':<30}{receiver_text(result.receiver.in_force())}",
        f"{'SNR, golden':<30}{result.snr_db:.3f} dB",
        f"{'SNR, dispersion compensation':<30}{result.edc_snr_db:.3f} dB",
        f"wrote {args.output}",
    ]
    return Outcome(fields, "\n".join(lines))


def _spelt(value: object) -> str:
    return str(list(value) if isinstance(value, tuple) else value).lower()
