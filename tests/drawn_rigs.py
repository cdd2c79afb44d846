"""Rigs drawn at random, each within heatstep's default uncertainties, and solved independently.

An error stated as ±x at 95 % is drawn evenly within ±x. The plate is black and radiates by T⁴.
"""

from dataclasses import dataclass, replace

import numpy as np

import heatstep
from heatstep import Uncertainties, Wall
from tests.synthetic import NEAR_STEP, Run, exponentials, nonlinear_surface

WALLS = ("polycarbonate:15mm", "perspex:20mm", "polycarbonate:10mm")
KNOWN_WALL = Uncertainties(conductivity=0, heat_capacity=0, thickness=0, back=0)
_RADIANCE = 0.96 * 5.670374e-8
_INITIAL, _RISE, _ONSET = 20.0, 30.0, 10.0
# What the plate faces, from the time, the air and the plate itself, and how a user would state it.
SURROUNDINGS = {
    "cool": (lambda time, air, plate: _INITIAL + 0 * air, _INITIAL),
    "air": (lambda time, air, plate: air, "air"),
    "same": (lambda time, air, plate: plate, "same"),
    "warming": (lambda time, air, plate: _INITIAL - 0.6 * _RISE * np.expm1(-time / 200), None),
}


@dataclass(frozen=True, eq=False)
class DrawnRig:
    """`run.wall` is the wall as tabulated. `stated` is the true `surroundings=`."""

    run: Run
    h: float
    t_ad: float
    stated: object

    def reduce(self, is_stated=False, **options):
        run = self.run
        options = {"air": run.air, "surroundings": self.stated if is_stated else None, **options}
        return heatstep.reduce(run.time, run.surface, run.wall, **options)


def draw(seed, facing, *, h=None, wall=None, duration=None, is_wall_known=False, scale=1.0):
    """`scale` is Tad's rise over that of the air at the thermocouple."""
    random = np.random.default_rng(seed)

    def within(limit):
        return random.uniform(-limit, limit)

    drawn_h, drawn_duration = np.exp(random.uniform(np.log([30, 60]), np.log([300, 1500])))
    drawn_wall, rise_time = random.choice(WALLS), random.uniform(0.5, 5)
    drive = NEAR_STEP if h else exponentials((0.95, rise_time), (0.05, 60.0))
    h, duration = h or drawn_h, duration or drawn_duration
    table = Wall.parse(wall or drawn_wall)
    layer, doubt = table.front, 0 if is_wall_known else 1
    material = replace(
        layer.material,
        conductivity=layer.material.conductivity
        * (1 + doubt * within(layer.material.conductivity_uncertainty)),
        density=layer.material.density
        * (1 + doubt * within(layer.material.heat_capacity_uncertainty)),
    )
    layer = replace(
        layer, material=material, thickness=layer.thickness * (1 + doubt * within(0.02))
    )
    back_h = doubt * random.uniform(0, 5)
    walls, stated = SURROUNDINGS[facing]

    def air(elapsed):
        return _INITIAL + _RISE * drive(elapsed)

    def t_ad(elapsed):
        return _INITIAL + scale * (air(elapsed) - _INITIAL)

    def radiation(elapsed, plate):
        other = walls(elapsed, t_ad(elapsed), plate)
        return _RADIANCE * ((other + 273.15) ** 4 - (plate + 273.15) ** 4)

    def read(true, noise):
        errors = within(0.2) + within(0.005) * (true - _INITIAL)
        return (
            true
            + errors
            + noise * np.random.default_rng(random.integers(2**32)).normal(size=len(true))
        )

    time = np.arange(round(10 * (_ONSET + duration)) + 1) / 10
    elapsed, true_wall = time - _ONSET, replace(table, layers=(layer,))
    surface = nonlinear_surface(
        h, true_wall, elapsed, t_ad, _INITIAL, radiation, lambda rise: back_h * rise
    )
    run = Run(time, read(surface, 0.2), read(air(elapsed), 0.1), table)
    if stated is None:
        stated = walls(np.maximum(elapsed, 0), None, None)
    return DrawnRig(run, h, float(t_ad(elapsed[elapsed > 0.95 * duration]).mean()), stated)
