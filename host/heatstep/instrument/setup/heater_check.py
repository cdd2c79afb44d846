"""Checks that each heater warms its own head and no other, and only when told to."""

from collections.abc import Collection, Iterator

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.instrument.rig.sections import Head
from heatstep.instrument.setup.finding import NOT_CHECKED, OK, Finding
from heatstep.instrument.setup.trial import Trial

_RISE = 1.0  # K above its trend, at which a head counts as warmed and the pulse ends
_LONGEST_PULSE = 15.0  # s at full power. The board would latch a fault at 20.
_SUPPLY_ALONE, _TREND, _LONGEST_COASTING = 6.0, 2.0, 20.0  # s
_LEVEL = 0.05  # K/s. A head that still rose faster would hide what the next pulse does to it.
_HEADROOM = 15.0  # K below the limit, since a die coasts on after its pulse
_LEAST_DELIVERED = 0.8  # of a pulse, which the board withholds during a fault


def check_heaters(trial: Trial) -> Iterator[Finding]:
    heads = trial.session.rig.heated
    obstacle, stuck = _obstacle(trial), []
    if heads and not obstacle:
        stuck = _pulse(trial, [], _SUPPLY_ALONE)
    for head in heads:
        subject = f"{head.name} heater"
        obstacle = "Another heater is stuck on." if stuck else _obstacle(trial)
        if head in stuck:
            message = (
                "Its head warms with the switch off, so its MOSFET has probably failed. Switch "
                "off the heater supply, and replace it."
            )
            yield Finding(subject, "stuck-heater", message)
        elif obstacle:
            yield Finding(subject, NOT_CHECKED, obstacle)
        else:
            yield Finding(subject, *_verdict(trial, head))


def _obstacle(trial: Trial) -> str | None:
    rig = trial.session.rig
    if any(fault.is_latched for fault in trial.faults.values()):
        return "No heater is tried while a fault is latched."
    for head in rig.head:  # any of them, since the wiring is not yet to be trusted
        if (die := trial.latest_die(head)) > rig.sleeve_of(head).limit - _HEADROOM:
            return (
                f'"{head.name}" is at {die:.0f} °C, within {_HEADROOM:g} K of the limit. Let it '
                "cool, or raise the limit."
            )
    return None


def _verdict(trial: Trial, head: Head) -> tuple[str, str]:
    if np.isnan(_trend(trial, head)[0]):
        return NOT_CHECKED, "Its sensor gives no steady reading. Mend that first."
    start = trial.now
    warmed = _pulse(trial, [head], _LONGEST_PULSE)
    seconds = trial.duty(head, start)[1].sum() / 10
    others = " and ".join(f'"{each.name}"' for each in warmed if each != head)
    if others and head in warmed:
        return "wrong-head", f"Output {head.heater} warms {others} too. Look for a short circuit."
    if others:
        return "wrong-head", (
            f"Output {head.heater} warms {others} instead. Swap the leads, or write "
            f"heater = {head.heater} for that head in the rig file."
        )
    if warmed:
        return OK, f"Output {head.heater} warms it, and no other, in {seconds:.0f} s."
    if seconds < _LEAST_DELIVERED * _LONGEST_PULSE:
        return NOT_CHECKED, "The board held it off, for another fault. Mend that first."
    return "no-rise", (
        f"{seconds:.0f} s at full power on output {head.heater} warmed no head. Check the heater "
        "supply, the thermal cut-out, the leads, and that the heater is stuck to its sleeve."
    )


def _pulse(trial: Trial, heated: Collection[Head], longest: float) -> list[Head]:
    """The heads that it warmed."""
    start, heads = trial.now, trial.session.rig.head
    trends = {head: _trend(trial, head) for head in heads}

    def warmed() -> list[Head]:
        found = []
        for head, (level, slope) in trends.items():
            time, die = trial.die(head, start)
            if _is_smooth(die) and die[-1] - level - slope * (time[-1] - start) > _RISE:
                found.append(head)
        return found

    trial.hold(1.0, heated)
    trial.watch(longest, lambda: bool(warmed()))
    at_once = warmed()
    trial.switch_off()
    if heated:
        trial.watch(_TREND)
        trial.watch(
            _LONGEST_COASTING, lambda: not any(_trend(trial, each)[1] > _LEVEL for each in at_once)
        )
    return list(dict.fromkeys(at_once + warmed()))


def _trend(trial: Trial, head: Head) -> tuple[float, float]:
    """A level and slope that the die stays under if left alone. Cooling slows, so counts as 0."""
    time, die = trial.die(head, trial.now - _TREND)
    if len(die) < 10 * _TREND / 2 or not _is_smooth(die):
        return np.nan, 0.0
    slope, level = np.polyfit(time - trial.now, die, 1)
    return float(level), max(float(slope), 0.0)


def _is_smooth(die: FloatArray) -> bool:
    """A jump is a fault of the sensor's, and no heater's doing."""
    return len(die) > 1 and bool(np.abs(np.diff(die)).max() < _RISE)
