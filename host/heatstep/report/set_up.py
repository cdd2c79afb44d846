"""What the set-up commands print."""

from collections.abc import Iterator, Mapping, Sequence
from textwrap import fill
from typing import TYPE_CHECKING

from heatstep.instrument.setup.finding import NOT_CHECKED, OK, Finding
from heatstep.instrument.setup.sensor_setup import BLACK_BODY, GARBLED, Sensor
from heatstep.printable import printable

if TYPE_CHECKING:  # listing sensors must not wait for SciPy
    from heatstep.instrument.tuning.procedure import Tuning

_WIDTH = 100
_MARKS = {OK: "ok", NOT_CHECKED: "skipped"}


def sensor_lines(sensors: Mapping[int, Sensor | None]) -> Iterator[str]:
    if not sensors:
        yield "No infrared sensor answers. Check the cables, the supply and the pull-ups."
    for address, sensor in sensors.items():
        if sensor is None:
            yield f"0x{address:02X} {GARBLED}"
            continue
        notes = [
            f"{'fast' if sensor.is_fast else 'slow'} filter ({sensor.lag:.2f} s)",
            f"emissivity {sensor.emissivity / BLACK_BODY:.2f}",
            *(["starts in PWM mode"] if sensor.starts_in_pwm_mode else []),
        ]
        yield printable(f"0x{address:02X}  {sensor.identity}  {', '.join(notes)}")


def finding_lines(findings: Sequence[Finding]) -> Iterator[str]:
    width = max(len(finding.subject) for finding in findings)
    for subject, code, message in findings:
        label = f"{_MARKS.get(code, 'FIX'):8} {subject:{width}}  "
        yield fill(
            printable(message),
            _WIDTH,
            initial_indent=label,
            subsequent_indent=" " * len(label),
            break_on_hyphens=False,
        )
    if all(finding.code == OK for finding in findings):
        yield "\nEverything is sound."
    else:
        yield "\nNot ready. See to the lines that are not ok, then run `heatstep doctor` again."


def tuning_lines(tunings: Sequence["Tuning"]) -> Iterator[str]:
    for tuning in tunings:
        model = tuning.model
        yield (
            f"{printable(tuning.name)}: {model.rise:.3g} K a unit of drive, time constant "
            f"{model.time_constant:.1f} s, delay {model.delay:.1f} s, residual "
            f"{model.residual:.2f} K"
        )
        if tuning.gains is None:
            yield "  For gains, give the drive at full power, like --full-scale 255."
        else:
            yield from (f"  {key} = {value}" for key, value in tuning.gains._asdict().items())
