"""A short experiment on a live board: fixed heater duties, and the samples that follow."""

from collections import defaultdict
from collections.abc import Callable, Collection

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import HeatstepError
from heatstep.files.run.counts import converted
from heatstep.files.run.layout import Frame, Sample
from heatstep.instrument.link.session import Session
from heatstep.instrument.monitor import Fault, Monitor
from heatstep.instrument.rig.sections import Head
from heatstep.records.record import Event
from heatstep_shared import codes

_BREAKS = ("board-lost", "board-reset")


class TrialBroken(HeatstepError):
    """The board was lost or restarted, and either ends a step test."""


class Trial:
    """Times are the board's. `faults` keeps every fault seen, even if it has ended since."""

    def __init__(self, session: Session, is_stopped: Callable[[], bool] = bool) -> None:
        self.session, self._is_stopped = session, is_stopped
        self.monitor = Monitor(session.channels)
        self.now = 0.0
        self.frame_count = 0
        self.events: list[Event] = []
        self.faults: dict[tuple[str, str | None], Fault] = {}
        self.samples: dict[int, list[Sample]] = defaultdict(list)
        self._specs = {spec.id: spec for spec in session.channels}

    def watch(self, seconds: float, until: Callable[[], bool] = bool) -> None:
        end = self.now + seconds
        while self.now < end and not until():
            if self._is_stopped():
                raise HeatstepError("Stopped.")
            for item in self.session.poll():
                for each in self.monitor.watch([item]):
                    self._keep(each)
                self.faults |= self.monitor.faults

    def hold(self, duty: float, heads: Collection[Head]) -> None:
        """The heaters' supply is on, and those of the other heads are at zero."""
        self.session.hold_duties([duty if each in heads else 0.0 for each in self.session.rig.head])

    def switch_off(self) -> None:
        """Returns once the frames, which may run behind, show it."""
        self.session.heat(False)
        self.watch(
            10.0, lambda: not (self.monitor.frame and self.monitor.frame.flags & codes.HEATING)
        )

    def series(self, channel: int, since: float = 0.0) -> tuple[FloatArray, FloatArray]:
        """Times and values, without the failed reads."""
        rows = np.array(self.samples[channel], dtype=np.int64).reshape(-1, 4)
        time, values = rows[:, 0] / 1e6, converted(self._specs[channel], rows[:, 2], rows[:, 3])
        kept = np.isfinite(values) & (time >= since)
        return time[kept], values[kept]

    def die(self, head: Head, since: float = 0.0) -> tuple[FloatArray, FloatArray]:
        return self.series(codes.DIE + self.session.rig.index_of(head), since)

    def duty(self, head: Head, since: float = 0.0) -> tuple[FloatArray, FloatArray]:
        time, percent = self.series(codes.HEATER + self.session.rig.index_of(head), since)
        return time, percent / 100

    def latest_die(self, head: Head) -> float:
        """NaN after a failed read."""
        spec = self._specs[codes.DIE + self.session.rig.index_of(head)]
        sample = self.monitor.latest.get(spec.id)
        return sample.raw * spec.scale + spec.offset if sample and not sample.status else np.nan

    def _keep(self, item: Frame | Event) -> None:
        if isinstance(item, Frame):
            self.now, self.frame_count = item.time_us / 1e6, self.frame_count + 1
            for sample in item.samples:
                self.samples[sample.channel].append(sample)
        elif item.kind in _BREAKS:
            what = "restarted" if item.kind == "board-reset" else "stopped answering"
            raise TrialBroken(
                f"The board {what} during the test. Check its cable, and that the heaters have a "
                "supply of their own."
            )
        else:
            self.events.append(item)
