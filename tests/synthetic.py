"""Simulated records from a solver that shares nothing with heatstep's own.

The wall is cut into cell-centred finite volumes. Its modes respond to a sum of exponentials in
closed form, so there is no time step, and the surface is right to about 2e-5 of the rise.

    run = simulate(h=120, drive=NEAR_STEP, air_noise=0.1, seed=1)
    heatstep.reduce(run.time, run.surface, run.wall, air=run.air)
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import eigh_tridiagonal
from scipy.signal import lfilter
from scipy.sparse import diags

from heatstep import Wall

PLATE = Wall.parse("polycarbonate:15mm")


@dataclass(frozen=True)
class Signal:
    """Re Σ amplitude·exp(−rate·t) from time zero, and zero before it."""

    amplitudes: tuple
    rates: tuple

    def __call__(self, elapsed):
        elapsed = np.asarray(elapsed, float)
        total = np.zeros(elapsed.shape)
        for amplitude, rate in zip(self.amplitudes, self.rates, strict=True):
            rate = rate if rate.imag else rate.real
            total += (amplitude * np.exp(-np.maximum(elapsed, 0) * rate)).real
        return np.where(elapsed >= 0, total, 0)

    def __add__(self, other):
        return Signal(self.amplitudes + other.amplitudes, self.rates + other.rates)

    def __rmul__(self, factor):
        return Signal(tuple(factor * each for each in self.amplitudes), self.rates)

    def filtered(self, gains, rates):
        """Through parallel first-order systems, Σ gain·rate/(s + rate)."""
        parts = np.outer(self.amplitudes, gains * rates) / (rates - np.array(self.rates)[:, None])
        return Signal((*parts.sum(axis=1), *-parts.sum(axis=0)), (*self.rates, *rates))

    def lagged(self, lag):
        # The odd factor keeps the sensor's pole off one of the drive's.
        return self.filtered(np.ones(1), np.array([(1 + 1e-7) / lag])) if lag else self


def exponentials(*terms):
    """A rise from 0 towards 1, from (share, time constant) pairs."""
    return Signal((1.0, *(-share for share, _ in terms)), (0.0, *(1 / tau for _, tau in terms)))


def drift(share, duration):
    """A steady climb of `share` in each `duration`."""
    slow = 1e6
    return share * slow / duration * exponentials((1.0, slow))


def wobble(amplitude, period):
    return Signal((1j * amplitude,), (2j * np.pi / period,))


STEP = exponentials()
# The two transients of Cho et al., section 2.2.2.
NEAR_STEP = exponentials((0.98, 0.5), (0.02, 84.4))
SLOW = exponentials((0.99, 100.0), (0.01, 84.4))
WANDERING = exponentials((1.15, 2.0), (-0.15, 80.0)) + wobble(0.03, 37.0)


@dataclass(frozen=True, eq=False)
class Run:
    """Temperatures in °C on `time`. `air` is what a sensor in the air would read."""

    time: np.ndarray
    surface: np.ndarray
    air: np.ndarray
    wall: Wall

    def noisy(self, seed, noise=0.2, air_noise=0.0, correlation=0.0):
        """With noise added; the surface's is correlated from one sample to the next."""
        random = np.random.default_rng(seed)
        fresh = random.normal(size=len(self.time))
        fresh[1:] *= np.sqrt(1 - correlation**2)
        return replace(
            self,
            surface=self.surface + noise * lfilter([1], [1, -correlation], fresh),
            air=self.air + air_noise * random.normal(size=len(self.time)),
        )


def simulate(
    h=85.0,
    wall=PLATE,
    drive=STEP,
    *,
    rise=30.0,
    initial=20.0,
    onset=10.0,
    duration=300.0,
    rate=10.0,
    time=None,
    sensor_lag=0.0,
    air_lag=0.0,
    noise=0.2,
    air_noise=0.0,
    correlation=0.0,
    seed=0,
):
    """A run in which Tad is `initial + rise·drive(time − onset)`. The back face is linear."""
    if time is None:
        time = np.arange(round((onset + duration) * rate) + 1) / rate
    response = surface_response(h, wall, drive).lagged(sensor_lag)(time - onset)
    surface = initial + rise * np.where(time > onset, response, 0)
    air = initial + rise * drive.lagged(air_lag)(time - onset)
    return Run(time, surface, air, wall).noisy(seed, noise, air_noise, correlation)


def surface_response(h, wall, drive=STEP):
    """The surface's rise, as a Signal, under a Tad whose rise is `drive`."""
    gains, rates, direct = _modes(h, wall)
    return drive.filtered(gains, rates) + direct * drive


def from_the_room(_, surface):
    """The `front_flux` that a black surface gains by radiation from walls at 20 °C."""
    return 0.96 * 5.670374e-8 * (293.15**4 - (surface + 273.15) ** 4)


def nonlinear_surface(h, wall, elapsed, t_ad, initial, front_flux=None, back_flux=None):
    """The surface in °C by stiff integration, for `t_ad(elapsed)` in °C.

    `front_flux(elapsed, surface)` is a further flux into the front, and `back_flux(rise)` one out
    of the back, both in W/m².
    """
    capacity, halves = _cells(wall, 120)
    between = 1 / (halves[1:] + halves[:-1])

    def face(time, first):
        surface = first
        for _ in range(4):
            flux = h * (t_ad(time) - surface) + (front_flux(time, surface) if front_flux else 0)
            surface = first + flux * halves[0]
        return surface, flux

    def slope(time, field):
        lost = back_flux(field[-1] - initial) if back_flux else 0
        flow = np.concatenate([[face(time, field[0])[1]], -between * np.diff(field), [lost]])
        return -np.diff(flow) / capacity

    size, after = len(capacity), elapsed[elapsed > 0]
    fields = solve_ivp(
        slope,
        (0, after[-1]),
        np.full(size, float(initial)),
        "BDF",
        after,
        rtol=1e-8,
        jac_sparsity=diags([1.0, 1.0, 1.0], [-1, 0, 1], shape=(size, size)),
    ).y
    return np.concatenate([np.full(len(elapsed) - len(after), initial), face(after, fields[0])[0]])


def _cells(wall, count):
    """Each cell's heat capacity, and the resistance from its centre to a face."""
    shares = np.diff(np.sinh(np.linspace(0, 4, count + 1))) / np.sinh(4)
    capacity, halves = [], []
    for layer in wall.layers:
        material, widths = layer.material, layer.thickness * shares
        capacity.append(material.density * material.specific_heat * widths)
        halves.append(widths / 2 / material.conductivity)
    return np.concatenate(capacity), np.concatenate(halves)


@lru_cache(maxsize=64)
def _modes(h, wall):
    """Each mode's gain and rate, and the share of Tad that reaches the surface at once."""
    capacity, halves = _cells(wall, 300)
    front = 1 / (1 / h + halves[0])
    back = 1 / (1 / wall.back + halves[-1]) if wall.back else 0.0
    links = np.concatenate([[front], 1 / (halves[1:] + halves[:-1]), [back]])
    rates, shapes = eigh_tridiagonal(
        (links[1:] + links[:-1]) / capacity, -links[1:-1] / np.sqrt(capacity[1:] * capacity[:-1])
    )
    direct = front * halves[0]
    return (1 - direct) * front * shapes[0] ** 2 / capacity[0] / rates, rates, direct
