"""h made dimensionless: Re, Nu and St at the film temperature, with their intervals."""

import math
from collections.abc import Iterator

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.physics.air import STANDARD_PRESSURE, Air
from heatstep.physics.flat_plate import turbulent_thickness
from heatstep.records.caution import Caution
from heatstep.records.interval import Interval, total_interval
from heatstep.records.series import Series
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.flow.free_stream import FreeStream, averaging_times
from heatstep.reduction.flow.numbers import Flow
from heatstep.reduction.result import Result

_OTHER_SPEED = 0.15  # δ varies as U^(-1/7), so by 2 % over this


class LocalAir:
    """The air at one sensor, averaged from the onset to the end of `lead`, for all its results."""

    def __init__(self, lead: Result, speed: Series, position: float, request: Request) -> None:
        self._position, self._request = position, request
        curves, pressure = lead.curves, request.pressure or STANDARD_PRESSURE
        time = averaging_times(lead.onset, curves.time[-1])
        self._stream = FreeStream.over(speed, time)
        self._measured = self._stream.speed

        heated = Air(_mean(time, curves.time, curves.t_ad), pressure)
        recovered = heated.wall_recovery * self._measured**2 / (2 * heated.specific_heat)
        surface = _mean(time, curves.time, curves.surface)
        self._film = Air((heated.temperature - recovered + surface) / 2, pressure)
        self._blockage = self._speed_up()

    def flow(self, result: Result) -> Flow:
        air, position, velocity = self._film, self._position, self._measured * self._blockage
        errors, traverse = self._stream.errors(self._request.uncertainties), self._request.traverse
        one, mass_flux = Interval(1.0, 1.0, 1.0), air.density * velocity
        correlated = Interval(turbulent_thickness(air, velocity, position), -math.inf, math.inf)
        return Flow(
            position=position,
            velocity=_scaled(one, velocity, errors.velocity),
            blockage=self._blockage,
            film=air,
            reynolds=_scaled(one, air.reynolds(velocity, position), errors.reynolds),
            nusselt=_scaled(result.h_total, position / air.conductivity, errors.nusselt),
            stanton=_scaled(result.h_total, 1 / (mass_flux * air.specific_heat), errors.stanton),
            boundary_layer=traverse.thickness if traverse else correlated,
            traverse=traverse,
        )

    def cautions(self) -> Iterator[Caution]:
        yield from self._stream.cautions(
            self._film,
            "The blockage and the flat-plate correlations ignore that. Compare with a correlation "
            "for that speed.",
        )
        traverse = self._request.traverse
        yield from traverse.cautions if traverse else ()
        if traverse and abs(traverse.free_stream / self._measured - 1) > _OTHER_SPEED:
            yield Caution(
                "traverse-speed",
                f"{traverse.source} was taken at about {traverse.free_stream:.3g} m/s and this run "
                f"at {self._measured:.3g}, so its boundary layer differs. Check the file.",
            )

    def _speed_up(self) -> float:
        """The free stream's speed here over that at the pitot, by continuity (Cho et al., 3.1)."""
        duct, traverse = self._request.duct, self._request.traverse
        if duct is None:
            return 1.0
        at_pitot = turbulent_thickness(
            self._film, self._measured, self._request.pitot_position or 0
        )
        ratio = 1.0
        for _ in range(4):  # δ barely depends on the speed
            here = turbulent_thickness(self._film, ratio * self._measured, self._position)
            # A traverse sets the size of the whole layer, which still grows as the correlation's.
            size = traverse.thickness.value / here if traverse else 1.0
            ratio = duct.open_share(size * at_pitot) / duct.open_share(size * here)
        return ratio


def _mean(time: FloatArray, known_time: FloatArray, values: FloatArray) -> float:
    return float(Series(known_time, values).where(np.isfinite(values)).at(time).mean())


def _scaled(interval: Interval, factor: float, error: float) -> Interval:
    wider = total_interval(interval, {"factor": error})
    return Interval(wider.value * factor, wider.low * factor, wider.high * factor)
