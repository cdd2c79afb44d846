"""One whole run in the virtual tunnel, recorded as a real one is."""

import math
from collections.abc import Callable
from pathlib import Path

from heatstep.errors import HeatstepError
from heatstep.instrument.link.ports import PortOpener
from heatstep.instrument.link.session import Session
from heatstep.instrument.monitor import Monitor
from heatstep.instrument.recorder import record
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.physics.air import Air
from heatstep.physics.flat_plate import turbulent_nusselt
from heatstep.simulator.board import Interpreter
from heatstep.simulator.bridge import Bridge
from heatstep.simulator.scenario import Scenario

RUN_SECONDS = 300.0
WARM_UP_SECONDS = 80.0
_MIDDLE_HEAD = 0.125  # m from the leading edge
_FILM_TEMPERATURE = 45.0  # °C
_SPEEDS = 10.0, 60.0  # m/s, which the pitot can read


def record_demo(
    path: Path,
    h: float,
    progress: Callable[[float], None],
    interpreter: Interpreter | None = None,
) -> None:
    """`progress` is told the seconds recorded, warm-up included."""
    scenario = Scenario(h=h, velocity=_velocity_for(h), fire_at=WARM_UP_SECONDS)
    with (
        Bridge(scenario, math.inf, interpreter) as bridge,
        Session(load_rig(None), PortOpener(bridge.port)) as session,
    ):

        def is_finished(monitor: Monitor) -> bool:
            bridge.check()
            if monitor.frame is None:
                return False
            progress(seconds := monitor.frame.time_us / 1e6)
            if monitor.frame.onset_us is None and seconds > 2 * WARM_UP_SECONDS:
                raise HeatstepError("The virtual board never marked the onset.")
            return seconds >= (monitor.frame.onset_us or math.inf) / 1e6 + RUN_SECONDS

        record(session, path, is_finished, show=lambda _: None)


def _velocity_for(h: float) -> float:
    """The speed at which a turbulent flat plate has this h at the middle head."""
    air = Air(_FILM_TEMPERATURE)
    nusselt = turbulent_nusselt(air.reynolds(1.0, _MIDDLE_HEAD), air.prandtl)
    velocity = (h * _MIDDLE_HEAD / air.conductivity / nusselt) ** 1.25
    return float(min(max(velocity, _SPEEDS[0]), _SPEEDS[1]))
