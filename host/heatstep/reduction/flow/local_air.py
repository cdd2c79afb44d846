"""h made dimensionless: Re, Nu and St at the film temperature, with their intervals."""

import math
from collections.abc import Iterator

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.physics.air import HIGHEST_PRESSURE, STANDARD_PRESSURE, TEMPERATURE_RANGE, Air
from heatstep.physics.flat_plate import turbulent_thickness
from heatstep.records.caution import Caution
from heatstep.records.interval import Interval, total_interval
from heatstep.records.series import Series
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.flow.numbers import Flow
from heatstep.reduction.result import Result

# At 95 %. That in m/s is Cho's, for a pitot tube.
_VELOCITY_SHARE, _VELOCITY_LEAST = 0.02, 0.7
_POSITION_SHARE = 0.01
# For humidity, the barometer, and a film temperature that moves during the run.
_CONDUCTIVITY_SHARE, _VISCOSITY_SHARE, _DENSITY_SHARE = 0.02, 0.02, 0.02
_UNSTEADY = 0.05  # of the mean speed
_OTHER_SPEED = 0.15  # δ varies as U^(-1/7), so by 2 % over this
_HIGHEST_MACH = 0.3
_STRETCHES = 10


class LocalAir:
    """The air at one sensor, averaged from the onset to the end of `lead`, for all its results."""

    def __init__(self, lead: Result, speed: Series, position: float, request: Request) -> None:
        self._position, self._request = position, request
        curves, pressure = lead.curves, request.pressure or STANDARD_PRESSURE
        time = np.linspace(lead.onset, curves.time[-1], 200 * _STRETCHES + 1)[1:]
        stretches = speed.at(time).reshape(_STRETCHES, -1).mean(axis=1)
        self._measured = float(stretches.mean())
        self._unsteadiness = float(np.ptp(stretches)) / 2 / self._measured

        heated = Air(_mean(time, curves.time, curves.t_ad), pressure)
        recovered = heated.wall_recovery * self._measured**2 / (2 * heated.specific_heat)
        surface = _mean(time, curves.time, curves.surface)
        self._film = Air((heated.temperature - recovered + surface) / 2, pressure)
        self._blockage = self._speed_up()

    def flow(self, result: Result) -> Flow:
        air, position, velocity = self._film, self._position, self._measured * self._blockage
        stated, traverse = self._request.uncertainties, self._request.traverse
        usual = max(_VELOCITY_SHARE, _VELOCITY_LEAST / self._measured)
        of_velocity = math.hypot(stated.get("velocity", usual), self._unsteadiness)
        of_position = stated.get("position", _POSITION_SHARE)
        of_mass_flux = math.hypot(of_velocity, _DENSITY_SHARE)
        one, mass_flux = Interval(1.0, 1.0, 1.0), air.density * velocity
        correlated = Interval(turbulent_thickness(air, velocity, position), -math.inf, math.inf)
        return Flow(
            position=position,
            velocity=_scaled(one, velocity, of_velocity),
            blockage=self._blockage,
            film=air,
            reynolds=_scaled(
                one, air.reynolds(velocity, position), of_mass_flux, of_position, _VISCOSITY_SHARE
            ),
            nusselt=_scaled(
                result.h_total, position / air.conductivity, of_position, _CONDUCTIVITY_SHARE
            ),
            stanton=_scaled(result.h_total, 1 / (mass_flux * air.specific_heat), of_mass_flux),
            boundary_layer=traverse.thickness if traverse else correlated,
            traverse=traverse,
        )

    def cautions(self) -> Iterator[Caution]:
        air, traverse = self._film, self._request.traverse
        if self._unsteadiness > _UNSTEADY:
            yield Caution(
                "velocity-unsteady",
                f"The velocity varies by ±{100 * self._unsteadiness:.0f} % after the onset, but h "
                "is fitted as constant. Steady the flow first, or cut the run with --until.",
            )
        if (mach := self._measured / air.speed_of_sound) > _HIGHEST_MACH:
            yield Caution(
                "compressible",
                f"At Mach {mach:.2f} the air is compressible, which the blockage and the "
                "flat-plate correlations ignore. Compare with a correlation for that speed.",
            )
        low, high = TEMPERATURE_RANGE
        if not low <= air.temperature <= high or air.pressure > HIGHEST_PRESSURE:
            yield Caution(
                "air-properties",
                f"Air at {air.temperature:.0f} °C and {air.pressure / 1e3:.0f} kPa is beyond the "
                "range of its properties. Work out Re, Nu and St from h with your own.",
            )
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


def _scaled(interval: Interval, factor: float, *shares: float) -> Interval:
    wider = total_interval(interval, {"factor": math.hypot(*shares)})
    return Interval(wider.value * factor, wider.low * factor, wider.high * factor)
