"""Commands that make a board, its sensors and its heaters ready."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Group, Parameter

from heatstep.cli.printing import say, say_aside
from heatstep.cli.stopping import stop_requests
from heatstep.errors import HeatstepError, InputError
from heatstep.physics.units import parse_number
from heatstep.workflows.options.common import AsJson, Reading, parsed

if TYPE_CHECKING:
    from heatstep.instrument.rig.sections import Head, Rig
    from heatstep.instrument.tuning.procedure import Tuning


@Parameter(name="*", group=Group("A logged step test", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class Log:
    heater: str | None = None
    """The column of the heater's drive: a name, or a number from 1."""
    die: str | None = None
    """The column of the head's temperature."""
    full_scale: str | None = None
    """The drive at full power, like 255 or 1. A drive in % needs none."""


@dataclass(frozen=True, kw_only=True)
class LogReading(Reading):
    calibrations: Annotated[None, Parameter(parse=False)] = None  # gains don't depend on them


_NO_LOG, _NO_READING = Log(), LogReading()


def flash(*, port: str | None = None) -> None:
    """Copy the firmware to a board that has MicroPython, and check that it runs.

    For example: `heatstep flash --port COM3`

    Parameters
    ----------
    port
        The board's serial port. Found by itself if there is one board.
    """
    from heatstep.instrument.link.ports import PortOpener
    from heatstep.instrument.setup import flashing

    try:
        flashing.flash(PortOpener(port), say)
    except flashing.NeedsMicroPython:
        print(flashing.INSTALLING_MICROPYTHON, end="\n\n", flush=True)
        raise
    print("Next: heatstep doctor")


def sensor(*, port: str | None = None, address: str | None = None, fast: bool = False) -> None:
    """List the infrared sensors, or give them their address and the fast filter.

    For example, with one sensor attached: `heatstep sensor --address 0x5B`

    Parameters
    ----------
    port
        The board's serial port. Found by itself if there is one board.
    address
        The address for the one sensor that is attached. It is also made fast.
    fast
        Set the fast filter and clear PWM mode, in every sensor that is attached.
    """
    from heatstep.instrument.link.connection import Link
    from heatstep.instrument.link.ports import PortOpener
    from heatstep.instrument.setup import sensor_setup
    from heatstep.report.set_up import sensor_lines

    number = parsed("--address", address, sensor_setup.parse_address)
    is_writing = fast or number is not None
    with closing(Link(PortOpener(port)())) as link:
        has_changed = is_writing and sensor_setup.set_up_sensors(link, number)
        print("\n".join(sensor_lines(sensor_setup.attached_sensors(link))))
    if has_changed:
        print("Written, restarted and read back.")
    elif is_writing:
        print("Nothing needed changing.")


def doctor(*, port: str | None = None, rig: Path | None = None, json: AsJson = False) -> int:
    """Check each sensor, heater and setting, and say what to fix.

    It takes about a minute, and warms each head by a few kelvin. Leave the tunnel's heater off.

    For example: `heatstep doctor --rig rig.toml`

    Parameters
    ----------
    port
        The board's serial port. Found by itself if there is one board.
    rig
        The rig description. Without it, the simulator's rig.
    json
        Print the findings as JSON, with versions, pass times, heap, noise and filter periods.
    """
    from heatstep.instrument.link.ports import PortOpener
    from heatstep.instrument.link.session import Session
    from heatstep.instrument.rig.rig_file import load_rig
    from heatstep.instrument.setup.doctor import examine
    from heatstep.instrument.setup.finding import OK
    from heatstep.instrument.setup.measurements import measurements
    from heatstep.instrument.setup.trial import Trial
    from heatstep.report.set_up import finding_lines

    description, opener = load_rig(rig), PortOpener(port)
    with stop_requests() as stop, Session(description, opener) as session:
        say_aside(f"Checking {opener.name} against {rig or 'the default rig'}. Ctrl-C stops.")
        findings = examine(trial := Trial(session, stop.is_set))
        figures = measurements(trial) if json else {}
    is_sound = all(finding.code == OK for finding in findings)
    if json:
        checks = [each._asdict() for each in findings]
        print(dumps({"ok": is_sound, "checks": checks, **figures}, indent=2))
    else:
        print("\n".join(finding_lines(findings)))
    return 0 if is_sound else 1


def clear(*, port: str | None = None) -> None:
    """Clear the board's latched heater faults, once their cause is mended.

    With the daemon running, use its page instead. For example: `heatstep clear`

    Parameters
    ----------
    port
        The board's serial port. Found by itself if there is one board.
    """
    from heatstep.instrument.link.connection import Link
    from heatstep.instrument.link.ports import PortOpener

    with closing(Link(PortOpener(port)())) as link:
        link.take_over()
        link.ask("clear")
    print("Cleared. A fault whose cause remains will come back.")


def tune(
    file: Path | None = None,
    /,
    *,
    port: str | None = None,
    rig: Path | None = None,
    head: str | None = None,
    log: Log = _NO_LOG,
    json: AsJson = False,
    reading: LogReading = _NO_READING,
) -> None:
    """Find each sleeve's PID gains from a step test, and write them into the rig file.

    On a board it takes two minutes, and warms the heads by 10 K. Leave the tunnel's heater off.

    For example: `heatstep tune --rig rig.toml`

    Parameters
    ----------
    file
        A logged step test or a run file, to use in place of a board.
    port
        The board's serial port. Found by itself if there is one board.
    rig
        The rig description to change. Without it, the gains are only printed.
    head
        The name of the one head to tune. Otherwise all of them.
    json
        Print the fits and gains as JSON.
    """
    from heatstep.instrument.rig.rig_editing import set_head_settings
    from heatstep.instrument.rig.rig_file import load_rig
    from heatstep.instrument.tuning.procedure import chosen_heads, gains_by_head
    from heatstep.report.set_up import tuning_lines

    if file is not None and port is not None:
        raise InputError("A file and --port are two sources of a step test. Give one of them.")
    if file is None and (log != _NO_LOG or reading != _NO_READING):
        raise InputError("Those options describe a logged step test. Name its file too.")
    description = load_rig(rig)
    heads = chosen_heads(description, head if rig or file is None else None)
    tunings = (
        _from_file(file, head, log, reading) if file else _from_board(port, description, heads)
    )
    # Printed first, so that a rig file that can't be written does not waste the test.
    if json:
        print(dumps({"heads": [tuning.to_dict() for tuning in tunings]}, indent=2))
    else:
        print("\n".join(tuning_lines(tunings)))
    if rig is not None:
        gains = gains_by_head(tunings, heads)
        set_head_settings(rig, {name: each._asdict() for name, each in gains.items()})
        (say_aside if json else say)(f"Wrote the gains of {', '.join(gains)} to {rig}.")
    elif not json and any(tuning.gains for tuning in tunings):
        print("Copy them into each [[head]] of the rig file, or give --rig to have that done.")


def _from_board(port: str | None, rig: "Rig", heads: Sequence["Head"]) -> list["Tuning"]:
    from heatstep.instrument.link.ports import PortOpener
    from heatstep.instrument.link.session import Session
    from heatstep.instrument.setup.trial import Trial
    from heatstep.instrument.tuning.procedure import tune_head
    from heatstep.instrument.tuning.step_tests import run_step_tests

    with stop_requests() as stop, Session(rig, PortOpener(port)) as session:
        tests = run_step_tests(Trial(session, stop.is_set), heads, say_aside)
    try:
        return [tune_head(test, 1.0) for test in tests]
    except InputError as error:  # no fault of what was typed
        raise HeatstepError(str(error)) from None


def _from_file(file: Path, head: str | None, log: Log, reading: Reading) -> list["Tuning"]:
    from heatstep.instrument.tuning.procedure import tune_head
    from heatstep.instrument.tuning.step_tests import logged_step_tests

    full_scale = parsed("--full-scale", log.full_scale, parse_number)
    if full_scale is not None and full_scale <= 0:
        raise InputError("--full-scale must be above zero.")
    record = reading.read(file)
    for caution in () if record.is_run else record.cautions:
        say_aside(f"Warning: {caution.message}")
    try:
        tests = logged_step_tests(record, log.heater, log.die)
        named = [each for each in tests if head and each[0].name.casefold() == head.casefold()]
        return [tune_head(test, full_scale or known) for test, known in named or tests]
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
