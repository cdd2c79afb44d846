"""Chooses a record's surface, air and coolant channels, and brings them to °C."""

from typing import Literal

import numpy as np

from heatstep.errors import InputError
from heatstep.physics.units import ZERO_CELSIUS, to_celsius
from heatstep.records.caution import Caution
from heatstep.records.cleaning import as_series
from heatstep.records.record import Channel, Record
from heatstep.records.series import Series
from heatstep.reduction.experiment.request import NO_CHANNEL, Request

_LOOKS_LIKE_KELVIN = 230.0  # no wall starts a test this hot, and few start colder in kelvin
_LOST_AFTER = 5.0  # seconds of silence at the end of a run


def require_time(record: Record) -> None:
    for caution in record.cautions:
        if caution.code == "no-time":
            is_named = caution.message.startswith(record.source)
            raise InputError(caution.message if is_named else f"{record.source}: {caution.message}")


def surfaces(record: Record, request: Request) -> list[Channel]:
    if request.surface:
        return list(dict.fromkeys(record.channel(key) for key in request.surface))
    named = [
        record.channel(key) for key in (request.air, request.coolant) if key and _is_named(key)
    ]
    taken = [*named, surroundings_channel(record, request)]
    for role in ("surface", "temperature"):
        found = [each for each in record.with_role(role) if each not in taken]
        if len(found) == 1 or (found and record.is_run):
            return found
        if found:
            raise InputError(
                f"{len(found)} columns could be the surface temperature: {_listed(found)}.\n"
                f'Choose with --surface "{found[0].name}", or repeat the option for several.'
            )
    raise InputError(
        f"No column looks like a surface temperature among {_listed(list(record.channels))}. "
        "Choose one with --surface."
    )


def label(channel: Channel, chosen: list[Channel]) -> str:
    """Its name, with its column if another of the chosen has that name too."""
    is_shared = sum(each.name == channel.name for each in chosen) > 1
    return f"{channel.name} (column {channel.number})" if is_shared else channel.name


def stream(
    record: Record, role: Literal["air", "coolant"], key: str | None, taken: list[Channel]
) -> Channel | None:
    """The air or the coolant: as named, or else the one column whose header says so."""
    if key is not None:
        channel = record.channel(key) if _is_named(key) else None
        if channel in taken:
            raise InputError(f'"{key}" is given as the {role} and as another temperature too.')
        return channel
    found = [each for each in record.with_role(role) if each not in taken and len(each.valid)]
    if len(found) > 1 and not record.is_run:
        raise InputError(
            f"{len(found)} columns could be the {role} temperature: {_listed(found)}.\n"
            f'Choose with --{role} "{found[0].name}", or use neither with --{role} none.'
        )
    return found[0] if found else None


def surroundings_channel(record: Record, request: Request) -> Channel | None:
    name = request.surroundings_channel
    try:
        return None if name is None else record.channel(name)
    except InputError as error:
        raise InputError(
            f"--surroundings is a temperature, air, same or a column. {error}"
        ) from None


def air_choices(record: Record, surface: Channel, taken: list[Channel]) -> list[tuple[str, bool]]:
    """A run's air channels, the surface's own first and none last, and whether each was lost."""
    airs = [each for each in record.with_role("air") if each not in taken]
    if paired := surface.settings.get("air"):
        own = [record.channel(paired)] if _is_named(paired) else []
        airs = list(dict.fromkeys([*own, *airs])) if own else []
    end = _last_reading(surface) - _LOST_AFTER
    return [*((each.name, _last_reading(each) <= end) for each in airs), (NO_CHANNEL, False)]


def _last_reading(channel: Channel) -> float:
    return float(channel.time[np.isfinite(channel.values)].max(initial=-np.inf))


def empty_streams(record: Record, request: Request) -> list[Caution]:
    """A warning for each air or coolant channel that `stream` passes over."""
    return [
        Caution(
            "empty-channel",
            f'"{each.name}" has no valid sample, so it was not used as the {each.role} '
            "temperature. Check that sensor and its cable.",
        )
        for each in record.channels
        if not len(each.valid)
        and (each.role, None) in (("air", request.air), ("coolant", request.coolant))
    ]


def in_celsius(channel: Channel, unit: str | None) -> tuple[Series, tuple[Caution, ...]]:
    """`unit` stands in where the channel names none."""
    cautions = channel.cautions
    if channel.unit not in ("", "°C", "K", "°F") and unit is None:
        raise InputError(
            f'"{channel.name}" is in {channel.unit}, which is not a temperature. Choose another '
            "column, or say with --unit that it holds C, K or F."
        )
    scale = channel.unit if channel.unit in ("°C", "K", "°F") else unit
    start = float(np.median(channel.valid[:10])) if len(channel.valid) else 0.0
    if scale is None and start > _LOOKS_LIKE_KELVIN:
        message = (
            f'"{channel.name}" names no unit and starts at {start:.5g}, which looks like kelvin '
            f"({start - ZERO_CELSIUS:.1f} °C). It was read as °C: if it is not, add --unit K."
        )
        cautions += (Caution("looks-like-kelvin", message),)
    series = as_series(channel.time, to_celsius(channel.values, scale or "°C"), channel.name)
    if len(series.time) and series.time[-1] < channel.usable_from:
        raise InputError(
            f'The record ends before the sleeve of "{channel.name}" has warmed and settled, so it '
            "holds no transient to reduce. Record for longer, and fire once the sleeves are ready."
        )
    return series.where(~(series.time < channel.usable_from)), cautions


def _is_named(key: str | None) -> bool:
    return key is not None and key.casefold() != NO_CHANNEL


def _listed(channels: list[Channel]) -> str:
    names = [f'"{each.name}"' for each in channels[:12]]
    return ", ".join(names) + (" and more" if len(channels) > len(names) else "")
