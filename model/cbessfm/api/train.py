"""Defines `cbessfm.train` and its result."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbessfm.api.inputs import CaptureSource, DesignSource, Place, Places, named_design
from cbessfm.api.result import Result
from cbessfm.design import Design, InputError
from cbessfm.design.receiver import Receiver, receiver_text
from cbessfm.link import prepare
from cbessfm.support.files import output_file, write_text
from cbessfm.training import fitting, judging


@dataclass(frozen=True, repr=False)
class TrainResult(Result):
    """The trained `design`, with records of its SNRs on the `whole` capture and `unseen` part."""

    design: Design
    whole: judging.Snrs
    unseen: judging.Snrs
    receiver: Receiver  # with the settings that measured them
    output: Path | None = None

    def records(self) -> list[dict[str, Any]]:
        parts = {"whole": self.whole, "unseen": self.unseen}
        return [{"symbols": name, **dataclasses.asdict(snrs)} for name, snrs in parts.items()]

    def fields(self) -> dict[str, Any]:
        return {
            "snr_db": self.whole.trained_db,
            "analytic_snr_db": self.whole.analytic_db,
            "edc_snr_db": self.whole.edc_db,
            "unseen_snr_db": self.unseen.trained_db,
            "unseen_analytic_snr_db": self.unseen.analytic_db,
            "unseen_edc_snr_db": self.unseen.edc_db,
            "splitting_ratio": self.design.dbp.splitting_ratio,
            "rotations_km": self.design.coefficients.rotations_km,
            "receiver": self.receiver.in_force(),
            "output": self.output,
        }

    def summary(self) -> str:
        whole, unseen, ratio = self.whole, self.unseen, self.design.dbp.splitting_ratio
        places = ", ".join(f"{place:.1f}" for place in self.design.coefficients.rotations_km)
        lines = [
            f"{'SNR, dB':<24}{'whole capture':>15}{'unseen symbols':>16}",
            f"{'dispersion compensation':<24}{whole.edc_db:>15.3f}{unseen.edc_db:>16.3f}",
            f"{'analytic':<24}{whole.analytic_db:>15.3f}{unseen.analytic_db:>16.3f}",
            f"{'trained':<24}{whole.trained_db:>15.3f}{unseen.trained_db:>16.3f}",
            f"rotations at {places} km" if places else f"splitting ratio {ratio:g}",
            f"receiver {receiver_text(self.receiver.in_force())}",
        ]
        if self.output:
            lines.append(f"wrote {self.output}")
        return "\n".join(lines)


def train(
    design: DesignSource,
    capture: CaptureSource = None,
    *,
    tx: Places | None = None,
    per_step: bool = False,
    keep_ratio: bool = False,
    iterations: int | None = None,
    judge: CaptureSource = None,
    output: Place | None = None,
) -> TrainResult:
    """Train the coefficients and the splitting ratio on a capture.

    Parameters
    ----------
    design : a `Design`, a preset's name or a design file.
    capture, tx : the capture's files or a `RawCapture`, and a file of sent symbols.
    per_step, iterations : train each step's own place and taps in JAX, and limit the iterations.
    keep_ratio : leave `dbp.splitting_ratio` alone.
    judge : another capture to judge on, instead of holding out the last fifth.
    output : a file for the trained design.
    """
    source = named_design(design)
    if iterations is not None and not (per_step and iterations > 0):
        raise InputError("`iterations=` takes a number from 1, and goes with `per_step=True`")
    file = output_file(output, [*source.files_read(capture, tx), *source.files_read(judge)])
    fitting.check_trainable(source.design, per_step=per_step)
    untrained = fitting.untrained(source.design)
    analytic, prepared = prepare(untrained, source.read_capture(capture, tx))
    if judge is not None:
        other_design, other = prepare(untrained, source.read_capture(judge))
        judging.check_unseen(prepared, other)
    part, seen = judging.training_part(analytic, prepared) if judge is None else (prepared, 0)
    judging.check_signal(analytic, part)
    if judge is not None:
        judging.check_signal(other_design, other)
    trained = fitting.train(
        analytic,
        part,
        per_step=per_step,
        keep_ratio=keep_ratio,
        iterations=iterations or fitting.ITERATIONS,
    )

    powers = judging.error_powers(analytic, trained, prepared)
    whole = judging.snrs_of(powers)
    if judge is not None:
        convention = {"capture.convention": other_design.capture.convention}
        powers = judging.error_powers(other_design, trained.with_values(convention), other)
    unseen = judging.snrs_of(powers[:, seen:])
    judging.warn_if_overfitted(unseen)
    # The coefficients suit either convention and any receiver, so those keys stay as they were.
    saved = trained.with_values(
        {"capture.convention": source.design.capture.convention, **source.design.receiver.values()}
    )
    if file:
        write_text(file, saved.to_toml())
    return TrainResult(saved, whole, unseen, analytic.receiver, file)
