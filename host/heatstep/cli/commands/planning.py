"""The command that looks ahead to a test."""

from dataclasses import dataclass, field
from typing import Annotated

from cyclopts import Group, Parameter

from heatstep.physics import units
from heatstep.workflows.options.common import (
    OUTPUT,
    AsJson,
    Repeated,
    Signed,
    parse_rate,
    parse_uncertainty,
    parsed,
)

_Signed = Annotated[str, Parameter(allow_leading_hyphen=True)]


@Parameter(name="*", group=Group("The test", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class Intended:
    wall: Repeated = field(default_factory=list)
    """A layer. Repeat, front first. polycarbonate:15mm by default."""
    back: _Signed = "adiabatic"
    """The back face: adiabatic, fixed, natural, fit, or its h in W/m²K."""
    shape: str | None = None
    """A cylinder, sphere or pipe, like cylinder:r=25mm."""
    depth: str = "0"
    """A buried sensor's depth, like 0.7mm, centre or back."""
    surroundings: Signed = None
    """air, same, or their temperature beside a wall that starts at 20 °C."""
    uncertainty: Repeated = field(default_factory=list)
    """NAME=VALUE at 95 %, as for reduce."""
    h: _Signed = "85"
    """The expected h, in W/m²K."""
    rise: _Signed = "30K"
    """The step in the air's temperature."""
    rise_time: _Signed = "0s"
    """The time constant of that step, like 100s for a slow one."""
    rate: _Signed = "10Hz"
    """Samples a second."""
    noise: _Signed = "0.2K"
    """The standard deviation of one surface sample."""
    air_noise: _Signed = "0.05K"
    """That of one air sample."""
    baseline: _Signed = "60s"
    """The time recorded before the onset."""
    accuracy: _Signed = "1%"
    """The wanted 95 % half-width on h, from noise."""
    duration: Repeated = field(default_factory=list)
    """A run length to list, like 5min. Repeat for several."""


_CHO = Intended()


def plan(
    *,
    intended: Intended = _CHO,
    json: AsJson = False,
    materials: Annotated[bool, Parameter(group=OUTPUT)] = False,
) -> None:
    """Forecast time limits and the accuracy of h before a test.

    For example: `heatstep plan --wall perspex:20mm --h 150 --accuracy 2%`

    Parameters
    ----------
    json
        Print it as JSON.
    materials
        List the named wall materials instead.
    """
    from rich.console import Console

    from heatstep.physics.wall import Wall, parse_depth
    from heatstep.reduction import planning
    from heatstep.reduction.experiment.request import Request, parse_surroundings
    from heatstep.report.points import plans

    if materials:
        return print(plans.materials_json()) if json else plans.print_materials(Console())
    experiment = planning.Experiment(
        wall=Wall.parse(
            *intended.wall or ["polycarbonate:15mm"], back=intended.back, shape=intended.shape
        ),
        depth=parsed("--depth", intended.depth, parse_depth),
        surroundings=parsed("--surroundings", intended.surroundings, parse_surroundings),
        uncertainties=Request(
            uncertainties=dict(map(parse_uncertainty, intended.uncertainty))
        ).of_h(),
        h=parsed("--h", intended.h, units.parse_number),
        rise=parsed("--rise", intended.rise, units.parse_temperature_difference),
        rise_time=parsed("--rise-time", intended.rise_time, units.parse_duration),
        rate=parsed("--rate", intended.rate, parse_rate),
        noise=parsed("--noise", intended.noise, units.parse_temperature_difference),
        air_noise=parsed("--air-noise", intended.air_noise, units.parse_temperature_difference),
        baseline=parsed("--baseline", intended.baseline, units.parse_duration),
    )
    forecast = planning.plan(
        experiment,
        parsed("--accuracy", intended.accuracy, units.parse_fraction),
        [parsed("--duration", each, units.parse_duration) for each in intended.duration],
    )
    return print(plans.plan_json(forecast)) if json else plans.print_plan(forecast, Console())
