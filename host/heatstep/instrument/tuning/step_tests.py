"""Step tests of the heaters: run on a live board, or taken from a record."""

from collections.abc import Callable, Sequence

import numpy as np

from heatstep.errors import HeatstepError, InputError
from heatstep.instrument.rig.sections import Head
from heatstep.instrument.setup.trial import Trial
from heatstep.instrument.tuning.head_model import StepTest
from heatstep.records.record import Channel, Record

_DUTY = 0.5
_RISE, _LEAST_RISE = 10.0, 3.0  # K
_STEADY_AIR = 2.0  # K
_HEADROOM = 10.0  # K below the limit, at which the heat ends
_BASELINE, _LONGEST_HEAT, _SHORTEST_COOLING = 10.0, 120.0, 30.0  # s
_FIRST_RISE, _FIRST_RISE_WAIT = 0.6, 30.0  # K and s. The board would latch a fault at 40 s.


def run_step_tests(
    trial: Trial, heads: Sequence[Head], say: Callable[[str], None]
) -> list[StepTest]:
    """Heats the heads together, until any head of the rig is warm, and then lets them cool."""
    rig = trial.session.rig
    names = {None, *(head.name for head in heads), *(f"{head.name} heater" for head in heads)}

    def watch(seconds: float, until: Callable[[], bool] = bool) -> None:
        def is_over() -> bool:
            for fault in trial.faults.values():
                if fault.channel in names:
                    raise HeatstepError(f"The step test was stopped. {fault.message}")
            return until()

        trial.watch(seconds, is_over)

    def is_warm() -> bool:
        return any(trial.latest_die(head) >= ceiling for head, ceiling in ceilings.items())

    say(f"Watching the heads for {_BASELINE:g} s. Keep the air steady. Ctrl-C stops.")
    watch(_BASELINE)
    ceilings = {head: _ceiling(trial, head, rig.sleeve_of(head).limit) for head in rig.head}
    say(f"Heating at {_DUTY:.0%} until a head has risen by up to {_RISE:g} K...")
    start = trial.now
    try:
        trial.hold(_DUTY, heads)
        watch(_FIRST_RISE_WAIT, is_warm)
        _refuse_cold_heads(trial, heads, start)
        watch(_LONGEST_HEAT - _FIRST_RISE_WAIT, is_warm)
    finally:
        trial.session.heat(False)
    heat_ended, cooling = trial.now, max(trial.now - start, _SHORTEST_COOLING)
    say(f"Cooling for {cooling:.0f} s...")
    watch(cooling)
    if (end := _steady_until(trial)) < heat_ended:
        raise HeatstepError(
            "The air's temperature changed during the step test. Switch the tunnel's heater off, "
            "let the air settle, and try again."
        )
    tests = []
    for head in heads:
        time, die = trial.die(head)
        tests.append(StepTest(head.name, *trial.duty(head), time[time < end], die[time < end]))
    return tests


def _steady_until(trial: Trial) -> float:
    """From then on, the air heats the heads too."""
    ends = [np.inf]
    for spec in trial.session.channels:
        time, air = trial.series(spec.id)
        if spec.role == "air" and len(air):
            ends += list(time[np.abs(air - np.median(air[:10])) > _STEADY_AIR][:1] - 1)
    return min(ends)


def _ceiling(trial: Trial, head: Head, limit: float) -> float:
    _, recent = trial.die(head, trial.now - 1)
    if not len(recent):
        return limit - _HEADROOM
    if (die := float(recent[-1])) + _LEAST_RISE > limit - _HEADROOM:
        raise HeatstepError(
            f'"{head.name}" is at {die:.0f} °C, too near its limit of {limit:g} °C for a step '
            "test. Let it cool, or raise the limit."
        )
    return min(die + _RISE, limit - _HEADROOM)


def _refuse_cold_heads(trial: Trial, heads: Sequence[Head], start: float) -> None:
    for head in heads:
        _, die = trial.die(head, start)
        if not len(die) or die[-1] - die.min() < _FIRST_RISE:
            raise HeatstepError(
                f'"{head.name}" did not warm, so the step test was stopped. Check its heater with '
                "`heatstep doctor`."
            )


def logged_step_tests(
    record: Record, heater: str | None, die: str | None
) -> list[tuple[StepTest, float | None]]:
    """Each with the drive that means full power, where the record shows it."""
    # From the onset on, the air heats the heads too.
    end = next((event.time for event in record.events if event.kind == "onset"), np.inf)
    found = []
    for name, drive, temperature in _columns(record, heater, die):
        driven, read = (
            np.isfinite(each.values) & (each.time < end) for each in (drive, temperature)
        )
        per_degree = 1 / 1.8 if temperature.unit == "°F" else 1.0
        test = StepTest(
            name,
            drive.time[driven],
            drive.values[driven],
            temperature.time[read],
            temperature.values[read] * per_degree,
        )
        found.append((test, 100.0 if drive.unit == "%" else None))
    return found


def _columns(
    record: Record, heater: str | None, die: str | None
) -> list[tuple[str, Channel, Channel]]:
    by_name = {channel.name: channel for channel in record.channels}
    heads = [name.removesuffix(" die") for name in by_name if name.endswith(" die")]
    heads = [name for name in heads if f"{name} heater" in by_name]
    if heads and heater is None and die is None:
        return [(name, by_name[f"{name} heater"], by_name[f"{name} die"]) for name in heads]

    drive, temperature = (None if key is None else record.channel(key) for key in (heater, die))
    rest = [
        each for each in record.channels if each not in (drive, temperature) and len(each.valid)
    ]
    # Of two columns, the drive is the one that takes fewer values.
    rest.sort(key=lambda channel: len(np.unique(channel.valid)))
    if len(rest) != (drive is None) + (temperature is None) and not (drive and temperature):
        listed = ", ".join(f'{each.number} "{each.name}"' for each in record.channels)
        raise InputError(
            "A step test needs the heater's drive and a temperature. Choose them with --heater "
            f"and --die, from: {listed}."
        )
    drive, temperature = drive or rest[0], temperature or rest[-1]
    if drive is temperature:
        raise InputError("--heater and --die name the same column. Give each its own.")
    return [(temperature.name, drive, temperature)]
