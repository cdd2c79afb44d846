"""Thermocouples from a logger or a run, brought to °C and to the camera's clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.maps.drive import shares_along
from heatstep.maps.infrared.spikes import spikes_in
from heatstep.records.caution import Caution
from heatstep.records.cleaning import FEWEST_SAMPLES, refuse_clipping, valid_samples
from heatstep.records.onset import find_departure
from heatstep.records.record import Channel, Record, Role
from heatstep.records.series import Series
from heatstep.reduction.experiment.channels import in_celsius, require_time
from heatstep.reduction.experiment.recovery import adiabatic_wall, assumed_recovery
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.experiment.velocity import velocity

_LOST_AFTER = 5.0  # seconds of silence at the end of a run
_AWAY = 0.05  # of the air's rise
_HEAD_START = 0.05  # seconds of the whole rise
_GAP = 10  # usual steps without a sample


@dataclass(frozen=True, eq=False, kw_only=True)
class LoggedAir:
    """Tad on the camera's clock: measured `streams`, a known `t_ad`, or neither.

    Several streams stand at the pixel coordinates `places` along `axis`.
    """

    streams: tuple[Series, ...] = ()
    places: tuple[float, ...] = ()
    axis: str = "x"
    t_ad: float | None = None
    details: dict[str, str] = field(default_factory=dict)
    cautions: tuple[Caution, ...] = ()

    def arguments(self) -> dict[str, Any]:
        """For `reduce_frames`. Each column is NaN at times that only another has."""
        if not self.streams:
            return {"t_ad": self.t_ad}
        time = self._time()
        values = np.full((len(time), len(self.streams)), np.nan)
        for column, stream in zip(values.T, self.streams, strict=True):
            column[np.searchsorted(time, stream.time)] = stream.values
        if len(self.streams) == 1:
            return {"air": values[:, 0], "air_time": time}
        return {"air": values, "air_time": time, "air_places": self.places, "air_axis": self.axis}

    def at(self, x: float, y: float) -> Series | None:
        """The measured air over one pixel."""
        if len(self.streams) < 2:
            return self.streams[0] if self.streams else None
        shares = shares_along(np.array(self.places), x if self.axis == "x" else y)
        time = self._time()
        return Series(time, shares @ np.array([each.at(time) for each in self.streams]))

    def _time(self) -> FloatArray:
        return np.unique(np.concatenate([each.time for each in self.streams]))


def clock_offset(record: Record, given: float | None, option: str) -> float:
    """Seconds to add to the record's times. A run's camera starts at its sync event."""
    if given is not None or not record.is_run:
        return given or 0.0
    syncs = [event.time for event in record.events if event.kind == "sync"]
    if len(syncs) != 1:
        raise InputError(
            f"{record.source} has {len(syncs) or 'no'} sync events, so the camera's start is not "
            f"known. Give the seconds to add to the run's times, like {option} -12.5."
        )
    return -syncs[0]


def chosen(record: Record, keys: Sequence[str], role: Role, option: str) -> list[Channel]:
    """As named, or else the one channel that can be meant."""
    require_time(record)
    try:
        if keys:
            return [record.channel(key) for key in keys]
    except InputError as error:
        raise InputError(f"{record.source}: {error}") from None
    found = record.with_role(role) or record.with_role("temperature")
    if record.is_run and role == "air" and found:
        # The quickest of those that were not lost, as its lag needs the least correction.
        ends = {each: each.time[np.isfinite(each.values)].max(initial=-np.inf) for each in found}
        working = [each for each in found if ends[each] >= max(ends.values()) - _LOST_AFTER]
        return [min(working, key=lambda each: each.lag)]
    if len(found) == 1:
        return found
    names = ", ".join(f'"{each.name}"' for each in (found or record.channels)[:12])
    problem = f"{len(found)} columns could be" if found else "no column looks like"
    raise InputError(
        f"{record.source}: {problem} the {role} temperature: {names}.\nChoose with {option}."
    )


def thermocouple(
    record: Record, channel: Channel, unit: str | None, option: str = "--air-unit"
) -> tuple[Series, list[Caution]]:
    """Its valid samples in °C without spikes, on the record's clock. `option` gives `unit`."""
    name = f'"{channel.name}"'
    try:
        series, of_channel = in_celsius(channel, unit)
        if any(each.code == "looks-like-kelvin" for each in of_channel):
            raise InputError(f"{name} names no unit and looks like kelvin. Add --unit K, or C.")
        series = valid_samples(series, name)
        if len(series.time) < FEWEST_SAMPLES:  # a history typed in by its corners
            return series, list(of_channel)
        spikes = spikes_in(series.values)
        series = series.where(~spikes)
        if change := find_departure(series):
            refuse_clipping(series, np.sign(change.rise), name, at_rest_until=change.earliest)
    except InputError as error:
        message = str(error).replace("--unit", option).partition(", or use only")[0]
        raise InputError(f"{record.source}: {message.removesuffix('.')}.") from None
    cautions = list(of_channel)
    if spikes.any():
        cautions.append(Caution("spikes", f"{spikes.sum()} spikes in {name} were left out."))
    steps = np.diff(series.time)
    if steps.max() > _GAP * np.median(steps):
        message = (
            f"{name} has no sample for {steps.max():.3g} s after {series.time[steps.argmax()]:g} s "
            "on its own clock, and a straight line stands in. Check that it was steady then."
        )
        cautions.append(Caution("gap", message))
    return series, cautions


def measured_air(
    record: Record, channels: Sequence[Channel], request: Request, offset: float
) -> LoggedAir:
    """Tad from each channel. `request` holds the unit, lag, velocity and recovery, if given."""
    streams, cautions = [], list(record.cautions)
    details = {"air": record.source, "air offset": f"{offset:+.6g} s"}
    for channel in channels:
        own = request.over(channel.settings).over(record.settings).over({"air_lag": channel.lag})
        reading, doubts = thermocouple(record, channel, own.unit)
        series, notes = without_lag(reading, own.air_lag or 0.0), [f"lag {own.air_lag:g} s"]
        if speed := velocity(record, own, reading):
            reading, series = series, adiabatic_wall(series, speed, own.probe_recovery)
            notes.append(f"{np.max(series.values - reading.values):.2f} K added for recovery")
            if own.probe_recovery is None:
                doubts += assumed_recovery(channel.name, reading, series)
        streams.append(series._replace(time=series.time + offset))
        cautions += doubts
        details[f'air "{channel.name}"'] = ", ".join(notes)
    return LoggedAir(streams=tuple(streams), details=details, cautions=tuple(cautions))


def without_lag(reading: Series, lag: float) -> Series:
    """T = reading + τ·d(reading)/dt. The wall smooths away the noise that this adds."""
    if not lag or len(reading.time) < 3:
        return reading
    return Series(reading.time, reading.values + lag * np.gradient(reading.values, reading.time))


def start_cautions(air: LoggedAir, wall: float, onset: float, is_given: bool) -> list[Caution]:
    """The air and the wall, at `wall` °C, should read alike until the onset."""
    cautions = []
    for stream in air.streams:
        before, rise = stream.values[stream.time < onset], np.abs(stream.values - wall).max()
        if len(before) < 3 or not rise:
            continue
        gap = float(np.median(before)) - wall
        if abs(gap) > max(0.01 * rise, 0.2, 3 * before.std() / len(before) ** 0.5):
            message = (
                f"Before the onset the air reads {wall + gap:.2f} °C and the camera {wall:.2f} °C. "
                f"An offset between them, {100 * abs(gap) / rise:.2g} % of the rise, puts h out by "
                "as much or more. Check the units and clocks, or calibrate with --in-situ."
            )
            cautions.append(Caution("start-differs", message))
        elif is_given and (lead := _lead(stream, wall, onset, rise)):
            message = (
                f"The air begins to change {lead:.2g} s or more before the onset, and that heat is "
                "left out. Unless it did not yet reach the wall, check the onset and --air-offset."
            )
            cautions.append(Caution("onset-late", message))
    return cautions[:1]


def _lead(stream: Series, wall: float, onset: float, rise: float) -> float:
    """For how long before the onset the air has been away from the wall, if that matters."""
    time, values = stream.where(stream.time < onset)
    away = np.abs(values - wall) / rise
    since = int(np.flatnonzero(away < _AWAY).max(initial=0))
    is_felt = np.trapezoid(away[since:], time[since:]) > _HEAD_START
    return onset - float(time[min(since + 1, len(time) - 1)]) if is_felt else 0.0
