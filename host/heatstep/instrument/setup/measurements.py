"""The figures that only a real board can give, for its builder to send back."""

import platform
from typing import Any

import numpy as np

from heatstep.files.run.layout import ChannelSpec
from heatstep.instrument.chips.mlx90614 import filter_period, measured_period
from heatstep.instrument.link.session import Session
from heatstep.instrument.setup.doctor import LISTENING, STARTING
from heatstep.instrument.setup.sensor_setup import sensors_of
from heatstep.instrument.setup.trial import Trial
from heatstep.version import __version__

_FEWEST_SAMPLES = 20


def measurements(trial: Trial) -> dict[str, Any]:
    """For JSON, after `examine`. It ends the session's frames. What is unknown is None."""
    session, load = trial.session, trial.session.load(collect=True)
    sensors = [each for each in session.channels if each.kind not in ("heater", "sync")]
    return {
        "simulated": session.is_simulated,
        "versions": _versions(session),
        "mean_pass": load and load.mean_pass,
        "longest_pass": load and load.longest_pass,
        "free_heap": load and load.free_heap,
        "sensors": [
            {"name": each.name, "unit": each.unit, "noise": _noise(trial, each)} for each in sensors
        ],
        "filters": _filters(session),
    }


def _versions(session: Session) -> dict[str, Any]:
    return {
        "heatstep": __version__,
        "python": platform.python_version(),
        "system": platform.platform(),
        **{key: session.board[key] for key in ("board", "firmware", "protocol")},
        "micropython": ".".join(map(str, session.board["micropython"])),
    }


def _noise(trial: Trial, spec: ChannelSpec) -> float | None:
    """The rms about a straight line, while the heaters were off."""
    time, values = trial.series(spec.id, STARTING)
    time, values = time[time < LISTENING], values[time < LISTENING]
    if len(time) < _FEWEST_SAMPLES:
        return None
    residuals = values - np.polyval(np.polyfit(time, values, 1), time)
    return round(float(np.std(residuals, ddof=2)), 4)


def _filters(session: Session) -> list[dict[str, Any]]:
    sensors = sensors_of(session.board)
    return [
        {
            "name": head.name,
            "config": f"0x{sensor.config:04X}",
            "period": measured_period(session.reading_changes(head.address)),
            "assumed_period": filter_period(sensor.config),
        }
        for head in session.rig.head
        if (sensor := sensors.get(head.address))
    ]
