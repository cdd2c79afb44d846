"""Reads and changes the settings that an MLX90614 keeps in its EEPROM."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from heatstep.errors import HeatstepError, InputError
from heatstep.instrument.chips.mlx90614 import FAST_FILTER, FILTER_MASK, filter_lag
from heatstep.instrument.link.connection import Link, LinkError
from heatstep.instrument.rig.channels import board_settings
from heatstep.instrument.rig.rig_file import load_rig
from heatstep_shared import codes, frames, framing

GARBLED = (
    "gives garbled answers, as two sensors on one address do. Attach them one at a time, and give "
    "each its own with `heatstep sensor --address`. If it is alone, check its cable."
)

BLACK_BODY = 0xFFFF
_PWM_CELL, _CONFIG_CELL, _ADDRESS_CELL = 0x22, 0x25, 0x2E
_PWM_ENABLED = 0x0002
_LOWEST_ADDRESS, _HIGHEST_ADDRESS = 0x08, 0x77
_READS_TO_TRUST, _MOST_LOOKS = 12, 300


@dataclass(frozen=True)
class Sensor:
    """`config`, `emissivity` and `pwm` are whole words."""

    address: int
    identity: str
    config: int
    emissivity: int
    pwm: int

    @property
    def lag(self) -> float:
        return filter_lag(self.config)

    @property
    def is_fast(self) -> bool:
        return self.lag <= filter_lag(FAST_FILTER)

    @property
    def starts_in_pwm_mode(self) -> bool:
        return bool(self.pwm & _PWM_ENABLED)

    @property
    def emissivity_fault(self) -> str | None:
        if self.emissivity == BLACK_BODY:
            return None
        return (
            f"is set to an emissivity of {self.emissivity / BLACK_BODY:.3f}, and heatstep expects "
            "1. Changing that can lose its calibration: use a new sensor."
        )

    def made_fast(self) -> Self:
        config = self.config & ~FILTER_MASK | FAST_FILTER
        return replace(self, config=config, pwm=self.pwm & ~_PWM_ENABLED)


def sensors_of(board: Mapping[str, Any]) -> dict[int, Sensor | None]:
    """By address, from a board's description. None where the answers are garbled."""
    return {
        each["address"]: Sensor(**{key: each[key] for key in Sensor.__dataclass_fields__})
        if "identity" in each
        else None
        for each in board["sensors"]
    }


def parse_address(text: str) -> int:
    """From 0x5B, 5Bh or 5B, or the decimal 91."""
    digits = text.strip().casefold()
    try:
        address = int(digits) if digits.isdecimal() else int(digits.removesuffix("h"), 16)
    except ValueError:
        address = 0
    if not _LOWEST_ADDRESS <= address <= _HIGHEST_ADDRESS:
        raise InputError(f'"{text}" is not an address from 0x08 to 0x77. Write it like 0x5B.')
    return address


def attached_sensors(link: Link) -> dict[int, Sensor | None]:
    return sensors_of(link.take_over())


def set_up_sensors(link: Link, address: int | None) -> bool:
    """Sets the fast filter, clears PWM mode and gives a lone sensor `address`.

    Returns whether anything had to change. A sensor that did is restarted, so the change acts.
    """
    sensors = _safe_to_program(attached_sensors(link))
    if address is not None and len(sensors) > 1:
        listed = ", ".join(f"0x{each.address:02X}" for each in sensors)
        raise InputError(
            f"Several sensors are attached: {listed}. Unplug all but the one that is to be "
            f"0x{address:02X}."
        )
    for sensor in sensors:
        if _is_shared(link, sensor.address):
            raise InputError(f"Nothing was changed: 0x{sensor.address:02X} {GARBLED}")
    wanted = [replace(each.made_fast(), address=address or each.address) for each in sensors]
    for old, new in zip(sensors, wanted, strict=True):
        if new != old:
            _program(link, old, new)
    return wanted != sensors


def _safe_to_program(found: Mapping[int, Sensor | None]) -> list[Sensor]:
    if not found:
        raise InputError(
            "No infrared sensor answers. Check its cable, its supply and the pull-ups."
        )
    for address, sensor in found.items():
        # A write would give both sensors a blend of their factory calibrations.
        if sensor is None:
            raise InputError(f"Nothing was changed: 0x{address:02X} {GARBLED}")
    return [sensor for sensor in found.values() if sensor]


def _is_shared(link: Link, address: int) -> bool:
    """Two near-identical EEPROMs can blend into one that passes its checksums. Noise can't."""
    rig = load_rig(None)
    head = rig.head[0].model_copy(update={"address": address})
    link.ask("configure", stream=1, **board_settings(rig.model_copy(update={"head": [head]}), {}))
    statuses: list[int] = []
    try:
        for _ in range(_MOST_LOOKS):
            link.ask("ping")
            for kind, payload in link.receive():
                samples = frames.unpack(payload)[1] if kind == framing.DATA else []
                statuses += [status for channel, status, _, _ in samples if channel == codes.OBJECT]
            if len(statuses) >= _READS_TO_TRUST:
                return statuses.count(codes.BAD_PEC) > 1
    finally:
        link.ask("stop")
    raise LinkError("The board sends no readings. Check its cable, then run `heatstep doctor`.")


def _program(link: Link, old: Sensor, new: Sensor) -> None:
    cells = [(_CONFIG_CELL, new.config), (_PWM_CELL, new.pwm), (_ADDRESS_CELL, new.address)]
    try:
        link.ask("program", address=old.address, cells=cells)
        if attached_sensors(link).get(new.address) != new:
            raise LinkError("The new settings do not read back.")
    except LinkError as error:
        raise HeatstepError(
            f"{error}\nNote that sensor {old.identity} had Config1 0x{old.config:04X}, which holds "
            "its factory calibration. Unplug the board, check the sensor's cable, plug the board "
            "in again, and list the sensor with `heatstep sensor`."
        ) from None
