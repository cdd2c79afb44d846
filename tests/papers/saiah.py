"""Simulated stand-ins for the flat-plate run of Saiah et al., whose samples are not published."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

import heatstep
from heatstep.conduction.closed_forms import step_response
from heatstep.conduction.crank_nicolson import Mesh
from tests.synthetic import PLATE, STEP, Signal, simulate

H, LIMIT, END = 89.2, 188.0, 1600.0
EARLY_AIR, LATE_AIR = 36.9, 38.5  # °C, at LIMIT and at END
INITIAL, BACK_H = 20.0, 5.0  # assumed: the paper's text gives neither
ONSET = 10.0
LIMIT_H = 60.0  # of the paper's worked example of the limit

# Tables 1 and 2: h by method and by time after the onset.
PUBLISHED = {
    ("two-temperature", LIMIT): 95.5,
    ("crank-nicolson", LIMIT): 95.6,
    ("two-temperature", END): 74.5,
    ("crank-nicolson", END): 61.9,
}


def drifting_air(time_constant):
    """A step, then an exponential climb through the paper's two air temperatures."""
    early, late = math.exp(-LIMIT / time_constant), math.exp(-END / time_constant)
    climb = (LATE_AIR - EARLY_AIR) / (early - late)
    return Signal((EARLY_AIR - INITIAL + climb * early, -climb), (0.0, 1 / time_constant))


STEADY_AIR = (EARLY_AIR - INITIAL) * STEP
LINEAR_DRIFT = drifting_air(1e6)
RIGS = {
    "ideal": (STEADY_AIR, 0.0),
    "linear drift": (LINEAR_DRIFT, 0.0),
    "settling drift": (drifting_air(300), 0.0),
    "back loss": (STEADY_AIR, BACK_H),
    "drift and loss": (LINEAR_DRIFT, BACK_H),
}


@cache
def exact_run(rig):
    air, back = RIGS[rig]
    wall = replace(PLATE, back=back)
    return simulate(H, wall, air, rise=1, initial=INITIAL, onset=ONSET, duration=END, noise=0)


@cache
def as_published(rig, method, elapsed):
    """A noise-free record under the paper's assumptions: a step, and an adiabatic back."""
    run = exact_run(rig)
    known = {"onset": ONSET, "initial": INITIAL, "until": ONSET + elapsed}
    return heatstep.reduce(run.time, run.surface, PLATE, method=method, drive="step", **known)


@cache
def likelihood(rig, *, with_air=False, back="adiabatic", **options):
    """The whole record with noise, and with the onset and initial temperature left to the fit."""
    run = exact_run(rig).noisy(seed=0, noise=0.2, air_noise=0.1)
    air = run.air if with_air else None
    return heatstep.reduce(run.time, run.surface, replace(PLATE, back=back), air=air, **options)


def short_run(drift, *, with_air=False):
    """The default fit of a noisy run that ends before Fo 0.1, its air climbing `drift` kelvin."""
    duration, time_constant = 160, 1e6
    climb = drift * time_constant / duration
    air = Signal((EARLY_AIR - INITIAL + climb, -climb), (0.0, 1 / time_constant))
    run = simulate(H, PLATE, air, rise=1, initial=INITIAL, duration=duration, air_noise=0.1)
    return heatstep.reduce(run.time, run.surface, PLATE, air=run.air if with_air else None)


def faces_at_limit():
    """At Fo 1/9 after a unit step: the surface, the back face, and a semi-infinite surface."""
    time = PLATE.front.diffusion_time / 9 * np.linspace(0, 1, 501) ** 2
    *_, field = Mesh(PLATE).march(LIMIT_H, time, np.ones((len(time), 1)))
    thick = step_response(LIMIT_H, time[-1], PLATE.front.material.effusivity)
    return field[0, 0], field[-1, 0], float(thick)
