"""The options of `reduce` for an air temperature in a second file."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cyclopts import Group, Parameter

from heatstep.errors import InputError, suggest
from heatstep.physics import units
from heatstep.workflows.options.common import Reading, Repeated, Signed, parsed

if TYPE_CHECKING:
    from heatstep.records.record import Record
    from heatstep.reduction.experiment.request import Request
    from heatstep.reduction.result import Result

_AIR_FILE = Group("Air from a second file", sort_key=2.2)
_READING_NAMES = ("sheet", "time", "rate", "time-unit", "dates", "decimal", "encoding")


@Parameter(name="*", group=_AIR_FILE)
@dataclass(frozen=True, kw_only=True)
class AirFile:
    air_file: Path | None = None
    """Another logger's file, which holds the air temperature. --air chooses its column."""
    air_offset: Signed = None
    """Seconds to add to that file's times, or onsets to match the two onsets."""
    air_reading: Repeated = field(default_factory=list)
    """How to read that file, like sheet=2 or time-unit=ms. Repeat for several."""

    def check(self, inputs: int) -> None:
        if self.air_file is None and self != AirFile():
            raise InputError(
                "--air-offset and --air-reading are for a second file. Give --air-file."
            )
        if self.air_file is not None and inputs > 1:
            raise InputError("--air-file goes with one input. Reduce each pair by itself.")
        if self.air_file is not None and self.air_offset is None:
            raise InputError(
                "The two files have their own clocks. Give the seconds to add to the air file's "
                "times, like --air-offset 12.5, or match them with --air-offset onsets."
            )

    def reduce(
        self, record: "Record", request: "Request", reading: Reading
    ) -> tuple["Record", list["Result"]]:
        """The record, with the air file's channel if there is one, and its results."""
        from heatstep.reduction.two_clocks import reduce_with_air
        from heatstep.reduction.whole_record import reduce_record

        if self.air_file is None:
            return record, reduce_record(record, request)
        if reading.calibrations is not None:
            raise InputError("--calibrations can't be applied to an --air-file. Leave one out.")
        by_onsets = is_by_onsets(self.air_offset)
        offset = None if by_onsets else parsed("--air-offset", self.air_offset, _parse_offset)
        other = self._read(self.air_file)
        cautions = tuple(replace(each, message=_of_air(each.message)) for each in other.cautions)
        return reduce_with_air(record, replace(other, cautions=cautions), offset, request)

    def _read(self, path: Path) -> "Record":
        given: dict[str, Any] = {}
        for text in self.air_reading:
            name, _, value = map(str.strip, text.partition("="))
            if name not in _READING_NAMES or not value:
                raise InputError(
                    f"--air-reading {text}: write NAME=VALUE. {suggest(name, _READING_NAMES)}"
                )
            given[name.replace("-", "_")] = value
        try:
            return Reading(**given).read(path)
        except InputError as error:
            raise InputError(_of_air(str(error))) from None


def is_by_onsets(offset: str | None) -> bool:
    return (offset or "").strip().casefold() in ("onset", "onsets")


def _of_air(message: str) -> str:
    """A reader's advice, with the way that its option reaches the air file."""
    option = re.search(rf"--({'|'.join(_READING_NAMES)})(?![\w-])", message)
    return (
        f"{message} For this file, write it as --air-reading {option[1]}=..." if option else message
    )


def _parse_offset(text: str) -> float:
    try:
        return units.parse_duration(text)
    except InputError:
        raise InputError(
            f'"{text}" is not an offset. Write it like 12.5, -2min or onsets.'
        ) from None
