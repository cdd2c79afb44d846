"""Whether a run can start now, and if not, why."""

import math
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.files.run.layout import ChannelSpec
from heatstep.instrument.advice import SLEEVE_NAMES
from heatstep.instrument.link.session import BOARD_CHANGED, Session
from heatstep.instrument.monitor import Monitor
from heatstep_shared import codes

WATCHED_SECONDS = 60.0
_SHORTEST_WATCH = 20.0  # s
_STEADY = 0.1  # K a minute, beyond what noise explains
_NOISE_SIGMAS = 3.5
_NEAR_AIR = 1.0  # K, which leaves room for sensors that are not calibrated
_LEAST_FREE_BYTES = 50_000_000  # about two hours at the full rate


class Check(NamedTuple):
    code: str
    ok: bool
    message: str


def readiness(session: Session, monitor: Monitor, settled: FloatArray, folder: Path) -> list[Check]:
    """`settled` holds the latest history rows since the sleeves settled."""
    if session.is_lost:
        return [Check("board", False, "The board is lost.")]
    board = BOARD_CHANGED if session.is_changed else "The board is connected."
    return [
        Check("board", not session.is_changed, board),
        _sensors(monitor),
        *_sleeves(session, monitor),
        *_wall(session.channels, settled),
        _disk(folder),
    ]


def _sensors(monitor: Monitor) -> Check:
    if not monitor.faults:
        return Check("sensors", True, "All sensors and heaters are healthy.")
    names = ", ".join(dict.fromkeys(f.channel or "the board" for f in monitor.faults.values()))
    return Check("sensors", False, f"There is a fault on {names}.")


def _sleeves(session: Session, monitor: Monitor) -> Iterator[Check]:
    heaters = {head: codes.HEATER + session.rig.index_of(head) for head in session.rig.heated}
    if not heaters:
        return
    waiting = []
    for head, heater in heaters.items():
        state = monitor.latest[heater].status if heater in monitor.latest else codes.OFF
        if state != codes.IN_BAND:
            waiting.append(f"{head.name} ({SLEEVE_NAMES[state].replace('-', ' ')})")
    left = max(map(monitor.settling_left, heaters.values()))
    if not session.is_heating:
        yield Check("sleeves", False, "The sleeves' heating is switched off.")
    elif waiting:
        yield Check("sleeves", False, f"Sleeves not in band yet: {', '.join(waiting)}.")
    elif left:
        yield Check("sleeves", False, f"The sleeves need {math.ceil(left)} s more to settle.")
    else:
        yield Check("sleeves", True, "The sleeves are in band.")


def _wall(channels: Sequence[ChannelSpec], rows: FloatArray) -> Iterator[Check]:
    if not any(each.role == "surface" for each in channels):
        return
    columns = {each.name: rows[:, 1 + index] for index, each in enumerate(channels)}
    usable = [each for each in channels if np.isfinite(columns[each.name]).sum() > 10]
    surfaces = [each for each in usable if each.role == "surface"]
    watched = float(rows[-1, 0] - rows[0, 0]) if len(rows) else 0.0
    if watched < _SHORTEST_WATCH or not surfaces:
        wait = f"for {math.ceil(_SHORTEST_WATCH - watched)} s more"
        wait = wait if 0 < watched < _SHORTEST_WATCH else "once its sensors are ready"
        yield Check("wall-steady", False, f"The wall will be watched {wait}.")
        return
    drifts = [(*_drift(rows[:, 0], columns[each.name]), each.name) for each in surfaces]
    excess, drift, name = max(drifts)
    if excess > _STEADY:
        yield Check("wall-steady", False, f"The wall at {name} drifts by {drift:+.2f} K a minute.")
    else:
        yield Check("wall-steady", True, "The wall is steady.")

    airs = [each.name for each in usable if each.role == "air"]
    if airs:
        gaps = {}
        for each in surfaces:
            air = each.settings["air"] if each.settings.get("air") in airs else airs[0]
            gaps[each.name] = float(np.nanmean(columns[each.name]) - np.nanmean(columns[air]))
        name = max(gaps, key=lambda each: abs(gaps[each]))
        if abs(gaps[name]) > _NEAR_AIR:
            message = f"The wall at {name} is {gaps[name]:+.1f} K from the air. Let it settle."
            yield Check("wall-at-air", False, message)
        else:
            yield Check("wall-at-air", True, "The wall is at the air's temperature.")


def _drift(time: FloatArray, values: FloatArray) -> tuple[float, float]:
    """In K a minute: how much of the slope noise can't explain, and the slope."""
    time, values = time[np.isfinite(values)], values[np.isfinite(values)]
    minutes = (time - time.mean()) / 60
    slope = float(minutes @ values / (minutes @ minutes))
    error = float(np.std(values - slope * minutes) / np.linalg.norm(minutes))
    return abs(slope) - _NOISE_SIGMAS * error, slope


def _disk(folder: Path) -> Check:
    try:
        free = shutil.disk_usage(folder).free
    except OSError as error:
        return Check("disk", False, f"The folder for runs can't be reached: {error.strerror}.")
    if free < _LEAST_FREE_BYTES:
        return Check("disk", False, f"Only {free / 1e6:.0f} MB of disk are free. Free some.")
    return Check("disk", True, f"{free / 1e9:.1f} GB of disk are free.")
