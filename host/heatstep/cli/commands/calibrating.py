"""The command that calibrates sensors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Group, Parameter

from heatstep.cli.commands.recording import recording_seconds, saying_in_background
from heatstep.cli.printing import say
from heatstep.cli.stopping import stop_requests
from heatstep.errors import InputError
from heatstep.physics import units
from heatstep.workflows.options.common import OUTPUT, Reading, Repeated, parsed

if TYPE_CHECKING:
    from heatstep.instrument.calibration.bench import CalibrationPlan
    from heatstep.instrument.calibration.store import Calibration, Method

_ZEROING_SECONDS = 10.0


@Parameter(name="*", group=Group("Sensors and reference", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class Compared:
    sensor: Repeated = field(default_factory=list)
    """A channel or column to calibrate, repeatable. By default, every head."""
    reference: str | None = None
    """The reference's channel or column. By default, the one with that role or name."""
    reference_uncertainty: str | None = None
    """At 95 %, like 0.1K. Needed unless the reference has a calibration itself."""
    temperature: Annotated[Repeated, Parameter(allow_leading_hyphen=True)] = field(
        default_factory=list
    )
    """A bath's temperature, like 0 or 323K, in place of a reference. Repeat for each bath."""
    sensor_lag: str | None = None
    """The sensor's time constant in a transient, like 100ms. A run knows it."""
    reference_lag: str | None = None
    """The reference's time constant."""
    unit: Literal["C", "K", "F"] | None = None
    """For columns that name no unit."""

    def plan(self, method: "Method") -> "CalibrationPlan":
        from heatstep.instrument.calibration.bench import CalibrationPlan

        baths = [parsed("--temperature", t, units.parse_temperature) for t in self.temperature]
        return CalibrationPlan(
            method=method,
            sensors=tuple(self.sensor),
            reference=self.reference,
            temperatures=tuple(dict.fromkeys(each for each in baths if each is not None)),
            reference_uncertainty=parsed(
                "--reference-uncertainty",
                self.reference_uncertainty,
                units.parse_temperature_difference,
            ),
            sensor_lag=parsed("--sensor-lag", self.sensor_lag, units.parse_duration),
            reference_lag=parsed("--reference-lag", self.reference_lag, units.parse_duration),
            unit=self.unit and units.temperature_scale(self.unit),
        )


@Parameter(name="*", group=Group("From a live board", sort_key=2))
@dataclass(frozen=True, kw_only=True)
class Live:
    port: str | None = None
    """The board's serial port, like COM3. Found by itself if there is one board."""
    duration: str | None = None
    """How long to record, like 7min. Otherwise until Ctrl-C, or 10 s for a pitot."""
    out: Path | None = None
    """The run file that keeps the samples. By default it is named by the date."""

    def record(
        self, rig: Path | None, plan: "CalibrationPlan", stored: Mapping[str, "Calibration"]
    ) -> Path:
        from heatstep.files.run.layout import SUFFIX
        from heatstep.files.run.writer import refuse_existing
        from heatstep.instrument.calibration.sources import record_calibration, with_reference
        from heatstep.instrument.link.ports import PortOpener
        from heatstep.instrument.link.session import Session
        from heatstep.instrument.rig.rig_file import load_rig

        usual = _ZEROING_SECONDS if plan.method == "pitot" else math.inf
        seconds = recording_seconds(self.duration, usual)
        description = load_rig(rig)
        if rig is None and plan.method != "pitot" and not plan.temperatures:
            description = with_reference(description)
        out = self.out or Path(f"calibration-{datetime.now():%Y%m%d-%H%M%S}{SUFFIX}")
        refuse_existing(out)
        opener = PortOpener(self.port)
        with (
            stop_requests() as stop,
            saying_in_background() as tell,
            Session(description.with_calibrations(stored), opener) as session,
        ):
            record_calibration(session, plan, out, lambda at: stop.is_set() or at >= seconds, tell)
        say(f"Wrote {out}. To fit it again, give it after `heatstep calibrate {plan.method}`.")
        return out


@dataclass(frozen=True, kw_only=True)
class Storing(Reading):
    calibrations: Annotated[Path | None, Parameter(group=OUTPUT)] = None
    """The file to store results in, in place of the rig's calibrations.toml."""


_NO_COMPARED, _NO_LIVE, _NO_READING = Compared(), Live(), Storing()


def calibrate(
    method: Literal["steady", "transient", "bath", "pitot"],
    file: Path | None = None,
    /,
    *,
    rig: Path | None = None,
    compared: Compared = _NO_COMPARED,
    live: Live = _NO_LIVE,
    report: Annotated[Path | None, Parameter(group=OUTPUT)] = None,
    dry_run: Annotated[bool, Parameter(group=OUTPUT)] = False,
    reading: Storing = _NO_READING,
) -> None:
    """Calibrate sensors against a reference or zero the pitot, and store the result.

    For example:

    `heatstep calibrate transient --rig rig.toml --reference-uncertainty 0.1K --report ir.html`

    `heatstep calibrate bath baths.csv --sensor "TC1 (C)" --reference-uncertainty 0.05K`

    Parameters
    ----------
    method
        steady or transient for heads, bath for thermocouples, or pitot for its zero.
    file
        A run file or a table. Without it, the board is recorded.
    rig
        The rig description. Results go to calibrations.toml beside it, or else in this folder.
    report
        Plot the error before and after in this .html file.
    dry_run
        Show the errors, and store nothing.
    """
    from heatstep.files.opening import first_bytes
    from heatstep.instrument.calibration import store
    from heatstep.instrument.calibration.sources import calibrate_file
    from heatstep.report.calibration import calibration_report, calibration_text
    from heatstep.report.saving import check_output, save_text

    plan, options = compared.plan(method), reading.options()
    if file and live != _NO_LIVE:
        raise InputError("--port, --duration and --out are for a live board. Give them or a file.")
    if report:
        check_output(report, (".html", ".htm"), filter(None, (file, live.out)))
    if rig:
        first_bytes(rig, 1)  # a mistyped rig would send the results to another folder
    path = reading.calibrations or store.beside(rig)
    stored = store.load_calibrations(path, missing_ok=True)
    source = file or live.record(rig, plan, stored)
    record, comparisons = calibrate_file(source, options, plan, stored)
    good = {c.identity: c.calibration for c in comparisons if c.calibration and not c.refusal}
    if good and not dry_run:
        store.save_calibrations(path, good)
    if text := calibration_text(record, comparisons):
        print(text)
    if good and not dry_run:
        say(f"Stored {', '.join(each.name for each in good.values())} in {path}.")
        if not (record.is_run and rig and path == store.beside(rig)):
            say(f"To use it: heatstep reduce FILE --calibrations {path}")
    if report:
        save_text(report, calibration_report(record, comparisons))
        say(f"Wrote {report}")
    refused = [each for each in comparisons if each.refusal]
    lines = [f'{source}: "{each.name}" is not calibrated. {each.refusal}' for each in refused]
    if lines and not (dry_run and all(each.calibration for each in refused)):
        raise InputError("\n".join(lines))
    for line in lines:
        say(line)
