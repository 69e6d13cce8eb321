"""Defines `cbessfm.calibrate` and its result."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbessfm.api.inputs import CaptureSource, DesignSource, Place, Places, named_design
from cbessfm.api.result import Result
from cbessfm.calibration.fitting import calibrate as fit
from cbessfm.design import Design
from cbessfm.design.receiver import Receiver, receiver_text
from cbessfm.link import warn_if_implausible
from cbessfm.support.files import check_output, write_text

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
    "capture.y_delay_symbols",
    "capture.swap_polarisations",
    "capture.rotation_deg",
    "capture.rotation_phase_deg",
    "link.dispersion_ps_nm_km",
    "link.residual_ps_nm",
    "signal.power_dbm",
)


@dataclass(frozen=True, repr=False)
class CalibrateResult(Result):
    """The fitted `design`, and its SNRs on the capture. A record is a key, before and after."""

    design: Design
    nominal: Design
    snr_db: float  # of the golden model
    edc_snr_db: float
    receiver: Receiver  # with the settings that measured them
    output: Path | None = None

    def records(self) -> list[dict[str, Any]]:
        before, after = self.nominal.values(), self.design.values()
        return [{"key": key, "nominal": before[key], "fitted": after[key]} for key in _FITTED_KEYS]

    def fields(self) -> dict[str, Any]:
        return {
            "snr_db": self.snr_db,
            "edc_snr_db": self.edc_snr_db,
            **{row["key"].partition(".")[2]: row["fitted"] for row in self.records()},
            "receiver": self.receiver.in_force(),
            "output": self.output,
        }

    def summary(self) -> str:
        lines = []
        for key, nominal, fitted in (row.values() for row in self.records()):
            before = "" if nominal == fitted else f"  (was {_spelt(nominal)})"
            lines.append(f"{key:<30}{_spelt(fitted)}{before}")
        lines += [
            f"{'receiver':<30}{receiver_text(self.receiver.in_force())}",
            f"{'SNR, golden':<30}{self.snr_db:.3f} dB",
            f"{'SNR, dispersion compensation':<30}{self.edc_snr_db:.3f} dB",
        ]
        if self.output:
            lines.append(f"wrote {self.output}")
        return "\n".join(lines)


def calibrate(
    design: DesignSource,
    capture: CaptureSource = None,
    *,
    tx: Places | None = None,
    output: Place | None = None,
) -> CalibrateResult:
    """Fit the front end, delay, dispersion and nonlinearity to a capture, and choose a receiver.

    Parameters
    ----------
    design : the nominal one: a `Design`, a preset's name or a design file.
    capture, tx : the capture's files or a `RawCapture`, and a file of sent symbols.
    output : a file for the fitted design.
    """
    source, file = named_design(design), None if output is None else Path(output)
    if file:
        check_output(file, source.files_read(capture, tx))
    found = fit(source.design, source.read_capture(capture, tx))
    warn_if_implausible(found.design, found.edc_snr_db, is_calibrated=True)
    if file:
        write_text(file, found.design.to_toml())
    return CalibrateResult(
        found.design, source.design, found.snr_db, found.edc_snr_db, found.receiver, file
    )


def _spelt(value: object) -> str:
    return str(list(value) if isinstance(value, tuple) else value).lower()
