"""The free stream's speed: as typed, from a dynamic pressure, from a column, or a run's own."""

import math

import numpy as np

from heatstep.errors import InputError
from heatstep.physics.air import STANDARD_PRESSURE, Air
from heatstep.physics.flow_units import pressure_scale, speed_scale
from heatstep.physics.units import ZERO_CELSIUS
from heatstep.records.record import Channel, Record
from heatstep.records.series import Series
from heatstep.reduction.experiment.request import Request

_FASTEST = 700.0  # m/s; anything above is a wrong unit or a dead sensor's code
_SONIC_DYNAMIC_PRESSURE = 0.89  # of the static pressure


def velocity(record: Record, request: Request, temperature: Series) -> Series | None:
    """In m/s. The air's `temperature` gives the density for a dynamic pressure."""
    pressure = request.pressure or STANDARD_PRESSURE
    if request.dynamic_pressure is not None:
        dynamic = _series(record, request.dynamic_pressure, "Pa")
        if dynamic.values.min() < -0.1 * dynamic.values.max():
            raise InputError(
                f"The dynamic pressure falls to {dynamic.values.min():g} Pa. Check the order of "
                "the tubes, or leave a dead sensor's cells empty."
            )
        return _checked(_from_pitot(dynamic, temperature, pressure))
    if request.velocity is not None:
        return _checked(_series(record, request.velocity, "m/s"))
    for channel in record.with_role("velocity") if record.is_run else ():
        if len(channel.valid):
            # The run worked its speed out at its own pressure, which an option may override.
            scale = math.sqrt(record.settings.get("pressure", STANDARD_PRESSURE) / pressure)
            return _valid(channel, scale)
    # A run that lost its air temperature has no velocity channel, but still has its pitot.
    for channel in record.channels if record.is_run else ():
        if channel.unit == "Pa" and len(channel.valid):
            return _from_pitot(_valid(channel, 1.0), temperature, pressure)
    return None


def _series(record: Record, given: float | str, unit: str) -> Series:
    if not isinstance(given, str):
        return Series(np.zeros(1), np.array([given]))
    channel = record.channel(given)
    scale = (pressure_scale if unit == "Pa" else speed_scale)(channel.unit)
    if scale is None:
        raise InputError(
            f'"{channel.name}" is in {channel.unit or "no stated unit"}. Choose another column, '
            f'or head it like "{channel.name} ({unit})".'
        )
    if not len(channel.valid):
        raise InputError(f'"{channel.name}" has no valid sample. Give its value in its place.')
    return _valid(channel, scale)


def _valid(channel: Channel, scale: float) -> Series:
    series = Series(channel.time, scale * channel.values)
    return series.where(np.isfinite(series.time) & np.isfinite(series.values))


def _from_pitot(dynamic: Series, temperature: Series, pressure: float) -> Series:
    if dynamic.values.max() > _SONIC_DYNAMIC_PRESSURE * pressure:
        raise InputError(
            f"A dynamic pressure of {dynamic.values.max():g} Pa would be supersonic. Give total "
            "less static pressure, and check --pressure."
        )
    temperature = temperature.where(
        (temperature.values > -ZERO_CELSIUS) & np.isfinite(temperature.time)
    )
    if not len(temperature.time):
        raise InputError("The air temperature has no valid sample, so the density is not known.")
    time = dynamic.time if len(dynamic.time) > 1 else temperature.time
    pairs = zip(temperature.at(time).tolist(), dynamic.at(time).tolist(), strict=True)
    return Series(time, np.array([Air(t, pressure).pitot_velocity(max(q, 0)) for t, q in pairs]))


def _checked(speed: Series) -> Series:
    low, high = speed.values.min(), speed.values.max()
    if high > _FASTEST or low < -0.1 * high:
        raise InputError(
            f"A velocity of {high if high > _FASTEST else low:g} m/s can't be used. Check its "
            "unit, or leave a dead sensor's cells empty."
        )
    return speed
