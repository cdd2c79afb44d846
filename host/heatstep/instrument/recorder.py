"""Records one run, from a session to a run file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from heatstep.files.run.layout import Frame, State
from heatstep.files.run.writer import RunWriter
from heatstep.instrument.link.session import Session
from heatstep.instrument.monitor import Monitor
from heatstep.instrument.rig.channels import reduction_settings
from heatstep.records.record import Event
from heatstep_shared.frames import PERIOD_US


def start_run(session: Session, path: Path, origin_us: int = 0, **meta: Any) -> RunWriter:
    """A new run file, with a snapshot of everything that its numbers depend on."""
    snapshot = {
        "rig": session.rig.model_dump(mode="json"),
        "board": session.board,
        "is_simulated": session.is_simulated,
        "settings": reduction_settings(session.rig),
    }
    return RunWriter(path, session.channels, snapshot | meta, origin_us)


def record(
    session: Session,
    path: Path,
    is_finished: Callable[[Monitor], bool],
    show: Callable[[Event], None],
    heat: bool = True,
) -> None:
    """Stores from the first frame until `is_finished`, which is asked after every frame."""
    writer, monitor = start_run(session, path), Monitor(session.channels)
    state: State = "interrupted"
    try:
        session.heat(heat)
        session.arm(True)
        while state != "complete":
            items: list[Frame | Event] = []
            for item in session.poll():
                items += monitor.watch([item])
                if is_finished(monitor):
                    break
            if is_last := is_finished(monitor):
                items += monitor.closing_events() + session.untold_damage()
            writer.write(items)
            for event in items:
                if isinstance(event, Event):
                    show(event)
            state = "complete" if is_last else state
        writer.note(clock_drift_ppm=session.drift_ppm)
    finally:
        writer.close(state)


def elapsed(session: Session, monitor: Monitor) -> float:
    """Seconds recorded, which go on by the host's clock while the board is lost."""
    if session.is_lost:
        return session.now
    return (monitor.frame.time_us + PERIOD_US) / 1e6 if monitor.frame else 0.0


def timed(seconds: float, message: str) -> str:
    return f"{seconds:8.1f} s  {message}"
