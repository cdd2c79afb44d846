"""Lays stored calibrations on a board's channels, on an older run, or on a table."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from heatstep.errors import InputError
from heatstep.files.opening import first_bytes
from heatstep.files.reading import read_record
from heatstep.files.run.corrections import (
    UNCALIBRATED_SURFACE,
    background_of,
    beyond_range,
    calibration_of,
    described,
    doubted,
)
from heatstep.files.run.database import SQLITE_MAGIC, open_run
from heatstep.files.run.layout import ChannelSpec
from heatstep.files.run.reader import read_run
from heatstep.files.tables import TableOptions
from heatstep.instrument.calibration.store import Calibration, load_calibrations
from heatstep.physics.units import to_celsius
from heatstep.records.record import Channel, Record
from heatstep.reduction.experiment.settings import Uncertainties

_EMISSIVITY_UNCERTAINTY = 0.02  # assumed, for a paint that no calibration has seen
_TABLE_DEFAULTS = asdict(Uncertainties())


def on_paint(spec: ChannelSpec, emissivity: float, background: float | str | None) -> ChannelSpec:
    """With no background the walls are as warm as the target, which then reads as a black body."""
    if spec.kind != "infrared" or background is None:
        return spec
    return replace(spec, corrections={"emissivity": emissivity, "background": background})


def calibrated(spec: ChannelSpec, calibrations: Mapping[str, Calibration]) -> ChannelSpec:
    """With its sensor's entry, if there is one, in place of any that it had."""
    if entry := calibrations.get(spec.identity):
        spec = replace(spec, corrections=spec.corrections | {"calibration": entry.as_json()})
    stated: dict[str, float] = {}
    calibration, own = calibration_of(spec), spec.settings.get("uncertainties", {})
    if calibration and spec.role == "air":
        stated = {"air": calibration["uncertainty"]}
    elif calibration and spec.role == "surface":
        stated = {"offset": calibration["uncertainty"], "gain": calibration["gain_uncertainty"]}
    if background_of(spec) is not None:
        emissivity = spec.corrections["emissivity"]
        if not calibration or calibration["emissivity"] != emissivity:
            stated = UNCALIBRATED_SURFACE | stated
            stated["gain"] = math.hypot(stated["gain"], _EMISSIVITY_UNCERTAINTY / emissivity)
    if "drift" in own:  # a calibration made in a sleeve does not hold for the same sensor, bare
        stated = {name: max(value, stated.get(name, 0.0)) for name, value in own.items()}
    return replace(spec, settings=spec.settings | {"uncertainties": stated}) if stated else spec


def column_identity(name: str) -> str:
    """A logger's sensor is known only by the name of its column."""
    return f"column-{' '.join(name.split())}"


def run_specs(path: Path) -> list[ChannelSpec] | None:
    """None if it is a table."""
    if first_bytes(path, len(SQLITE_MAGIC)) != SQLITE_MAGIC:
        return None
    with open_run(path) as run:
        return run.channels()


def read_calibrated(path: Path, options: TableOptions, store: Path) -> Record:
    """A run or a table, with the calibrations in `store`."""
    calibrations = load_calibrations(store)
    if (specs := run_specs(path)) is not None:
        record = read_run(path, lambda spec: calibrated(spec, calibrations))
        identities = [spec.identity for spec in specs if spec.identity]
    else:
        record = _calibrated_table(read_record(path, options), calibrations)
        identities = [column_identity(channel.name) for channel in record.channels]
    if calibrations.keys().isdisjoint(identities):
        raise InputError(
            f"{store} has no entry for any sensor of {path}, such as {', '.join(identities[:3])}. "
            "Check that it is this rig's file."
        )
    return record


def _calibrated_table(record: Record, calibrations: Mapping[str, Calibration]) -> Record:
    channels, details = [], dict(record.details)
    for channel in record.channels:
        entry = calibrations.get(column_identity(channel.name))
        if entry and channel.unit not in ("°C", "K", "°F"):
            raise InputError(
                f'{record.source}: "{channel.name}" names no temperature unit, so it can\'t be '
                f'calibrated. Name it like "{channel.name} (°C)" here and in the calibration\'s '
                "table."
            )
        if entry:
            record.channel(channel.name)  # refuses two columns of one name
            details[f"{channel.name} calibration"] = described(entry.as_json(), "°C")
        channels.append(_calibrated_column(channel, entry) if entry else channel)
    return replace(record, channels=tuple(channels), details=details)


def _calibrated_column(channel: Channel, entry: Calibration) -> Channel:
    stated = {"offset": entry.uncertainty, "gain": entry.gain_uncertainty}
    if channel.role == "air":
        stated = {"air": entry.uncertainty}
    elif channel.role != "surface":
        # It may yet be chosen as the air, and must not then narrow the surface's budget.
        stated = {name: max(value, _TABLE_DEFAULTS[name]) for name, value in stated.items()}
    values = entry.gain * to_celsius(channel.values, channel.unit) + entry.offset
    settings = {**channel.settings, "uncertainties": stated}
    channel = replace(channel, unit="°C", values=values, settings=settings)
    return doubted(channel, list(beyond_range(channel, entry.as_json())), _TABLE_DEFAULTS)
