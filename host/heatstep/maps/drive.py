"""What heats each pixel, and the curves that its history is made of.

Radiation ρ acts as more convection, so every curve depends on a pixel only through H = h + ρ.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatstep.arrays import ComplexArray, FloatArray
from heatstep.conduction.convolution import Convolution
from heatstep.conduction.response import Response, Variation
from heatstep.physics.radiation import radiant_coefficient, radiant_flux
from heatstep.physics.wall import Wall
from heatstep.records.noise import stream_sigma
from heatstep.records.series import Series
from heatstep.reduction.experiment.baseline import Mismatch

STEP = 0.2
LOG_H = np.arange(np.log(0.4), np.log(3e4), STEP)
GRID = np.exp(LOG_H)
WALL_FACTORS = ("conductivity", "heat capacity", "thickness")
_REMAINDER_RANK = 3
_MOST_KEPT = 12_000_000  # numbers

# What the whole frame shares, as departures from what was stated. One that is absent is zero.
Shared = Mapping[str, float]
Responder = Callable[[ComplexArray], FloatArray]


class Family(NamedTuple):
    """(H, time): a history is level + initial·(1 − step) + shares·known + size·free."""

    step: FloatArray
    known: list[FloatArray]
    free: FloatArray | None

    def mapped(self, change: Callable[[FloatArray], FloatArray]) -> "Family":
        free = None if self.free is None else change(self.free)
        return Family(change(self.step), [change(each) for each in self.known], free)


@dataclass(frozen=True, eq=False, kw_only=True)
class Drive:
    """Tad at a pixel is `shares[:, pixel] · streams`, and acts from `start`.

    `fits` names what is found at each pixel beside h: "t_ad" with no streams, "air_scale",
    "effectiveness" towards the `coolant`, or nothing. `level` is the wall's usual initial
    temperature, `surface` its usual mean after the onset, and `rise` what is usually fitted.
    """

    wall: Wall
    time: FloatArray
    start: float
    onset: float
    level: float
    surface: float
    streams: tuple[Series, ...]
    shares: FloatArray
    is_measured: bool
    fits: str
    coolant: Series | None
    surroundings: Series | str | None
    emissivity: float
    baseline: Mismatch | None = None  # the air before the onset
    rise: float = 0.0
    remainder: tuple[FloatArray, FloatArray] | None = None

    @cached_property
    def exchange(self) -> float:
        """The whole of ρ, in W/m²K."""
        walls = self.walls_on(self.time)[self.time > self.onset]
        return radiant_coefficient((self.surface + float(walls.mean())) / 2, self.emissivity)

    def radiation(self, shared: Shared) -> float:
        """ρ. Walls that were not stated are taken as cool, if the record shows a loss to them."""
        is_stated = self.surroundings not in (None, "same")
        return self.exchange * (is_stated + shared.get("radiation", 0.0))

    def walls_on(self, time: FloatArray) -> FloatArray:
        if isinstance(self.surroundings, Series):
            return self.surroundings.at(time)
        if self.surroundings == "air":
            return self.level + self._usual_air(time)
        return np.full(len(time), self.level)

    def convected(self, total: FloatArray, shared: Shared) -> FloatArray:
        """The share of Tad's rise that drives a pixel whose h + ρ is `total`."""
        return 1 - (self.surroundings != "air") * self.radiation(shared) / total

    def size_share(self, total: FloatArray, shared: Shared) -> FloatArray:
        """How much of the fitted part of Tad the camera sees, where h + ρ is `total`."""
        gain, rho = np.exp(shared.get("gain", 0.0)), max(self.radiation(shared), 0)
        return np.asarray(
            gain * (1 - rho / total if self.coolant else self.convected(total, shared))
        )

    def family(self, shared: Shared, respond: Responder | None = None) -> Family:
        """On the frames, or as `respond` averages them."""
        respond, nodes, total = respond or self._respond, self._convolution.nodes, GRID[:, None]
        transfer = total / (total + self._admittance(shared))
        lag, later = shared.get("lag", 0.0), shared.get("onset", 0.0)
        delay = (1 - (min(lag, 0) + later) * nodes) / (1 + max(lag, 0) * nodes)
        step, from_walls, *others = responses = respond(transfer)
        driven = respond(transfer * delay) if lag or later else responses
        rho, count = self.radiation(shared), len(self.streams)
        radiated = rho / total * from_walls if isinstance(self.surroundings, Series) else 0.0
        if self.remainder and rho > 0:
            loads = self.remainder[0][..., None] * (rho / self.exchange) / total
            radiated = radiated + np.sum(loads * others[-len(loads) :], axis=0)
        gain, offset = np.exp(shared.get("gain", 0.0)), shared.get("offset", 0.0) * step
        airs, share = driven[2 : 2 + count], self.convected(total, shared)
        known = [gain * (share * (air + offset) + radiated) for air in airs]
        free = {"t_ad": driven[0] if lag or later else step, "": None}.get(self.fits)
        if self.fits == "air_scale":
            free = np.tensordot(self.shares.mean(axis=1), airs, 1) + offset
        elif self.fits == "effectiveness":
            free = driven[2 + count] + shared.get("coolant offset", 0.0) * step
        return Family(
            step, known or [np.asarray(each) for each in [radiated] if np.ndim(each)], free
        )

    def t_ad(self, shared: Shared) -> tuple[FloatArray, FloatArray]:
        """Above `level` on the frames, as the camera would read it: (stream, frame), and the part
        whose size is fitted."""
        lag, count = shared.get("lag", 0.0), len(self.streams)
        if lag > 0 and not self.is_measured:
            shape = -np.expm1(-np.maximum(self.time - self.start, 0) / lag)
            histories = self._histories[:, -1:] * shape
        else:
            histories = np.array(
                [np.interp(self.time - lag, self._knots, each) for each in self._histories]
            )
        airs = histories[2 : 2 + count] + shared.get("offset", 0.0)
        free = histories[2 + count] if self.coolant else histories[0]
        if self.fits == "air_scale":
            free = self.shares.mean(axis=1) @ airs
        return np.exp(shared.get("gain", 0.0)) * airs, free

    def usual_rises(self, family: Family, size: float, shared: Shared) -> FloatArray:
        """(H, time), under the frame's mean air and this size of the fitted part of Tad."""
        shares = self.shares.mean(axis=1) if self.streams else np.ones(len(family.known))
        rises = sum(share * each for share, each in zip(shares, family.known, strict=True))
        if family.free is not None:
            rises = rises + size * self.convected(GRID[:, None], shared) * family.free
        return np.asarray(rises)

    def with_remainder(self) -> "Drive":
        """With what the fourth power adds to the linear exchange, for a usual Tad at each H."""
        rise = self.usual_rises(self.family({}), self.rise, {})
        surface, walls = self.level + rise, self.walls_on(self.time)
        flux = radiant_flux(surface, walls, self.emissivity) - self.exchange * (walls - surface)
        flux = np.where((self.time > self.onset) & (self.exchange < GRID)[:, None], flux, 0)
        histories = np.linalg.svd(flux / GRID[:, None], full_matrices=False)[2][:_REMAINDER_RANK]
        return replace(self, remainder=(histories @ flux.T, histories))

    def averaging(self, reduce: Callable[[FloatArray, slice], FloatArray]) -> Responder:
        """`reduce` takes values (..., frame) on a span of frames to their part of its result."""
        terms = sum(reduce(chunk, frames) for frames, chunk in self._terms())
        return lambda transfers: self._convolution.coefficients(transfers) @ terms

    def flux_kernels(self, windows: FloatArray, wavenumbers: FloatArray) -> FloatArray:
        """(window, wavenumber, frame): from a cosine mode's rise to its flux under a window."""
        after = self.time > self.start
        convolution = Convolution(np.append(self.start, self.time[after]))
        admittances = Response(
            self.wall, convolution.nodes, wavenumber=wavenumbers[:, None]
        ).admittance
        kernels = np.zeros((len(windows), len(wavenumbers), len(self.time)))
        for window, own in zip(windows, kernels, strict=True):
            influence = np.append(0, window[after])
            own[:, after] = [convolution.adjoint(each, influence)[1:] for each in admittances]
        return kernels

    def noise_variance(self, total: float, influence: FloatArray, stream: Series) -> float:
        """What a stream's noise adds to an estimate with this `influence` on the frames."""
        if len(stream.time) < 8:
            return 0.0
        at_knots = np.bincount(
            self._knot_of, influence * (self.time > self.start), len(self._knots)
        )
        gradient = self._convolution.adjoint(
            total / (total + self._admittance({})), at_knots.astype(float)
        )
        nearest = np.rint(np.interp(self._knots, stream.time, np.arange(len(stream.time))))
        on_samples = np.bincount(nearest.astype(int), gradient)
        return float(stream_sigma(stream.values) ** 2 * on_samples @ on_samples)

    def _admittance(self, shared: Shared) -> ComplexArray:
        layers = range(len(self.wall.layers))
        factors = (
            np.exp([shared.get(f"{name} {n}", 0.0) for n in layers]) for name in WALL_FACTORS
        )
        wall = Response(self.wall, self._convolution.nodes, variation=Variation(*factors))
        back = shared.get("back")
        return wall.behind(self.wall.back_h + back if back else None)[0]

    def _usual_air(self, time: FloatArray) -> FloatArray:
        rises = [stream.at(time) - self.level for stream in self.streams]
        return self.shares.mean(axis=1) @ rises if rises else np.full(len(time), self.rise)

    @cached_property
    def _histories(self) -> FloatArray:
        """A unit step, the walls, each stream, any coolant less air, and any remainder."""
        knots = self._knots
        walls = (self.walls_on(knots) - self.level) * (knots >= self.onset)
        rows = [np.ones_like(knots), walls, *(each.at(knots) - self.level for each in self.streams)]
        if self.coolant:
            rows.append(self.coolant.at(knots) - self.level - self._usual_air(knots))
        rows += [np.interp(knots, self.time, each) for each in (self.remainder or ((), ()))[1]]
        return np.array(rows)

    def _respond(self, transfers: ComplexArray) -> FloatArray:
        coefficients = self._convolution.coefficients(transfers)
        found = np.zeros((len(self._histories), len(transfers), len(self.time)))
        for frames, terms in self._terms():
            found[..., frames] = coefficients @ terms
        return found

    def _terms(self) -> Iterator[tuple[slice, FloatArray]]:
        is_small = len(self._histories) * self._convolution.terms * len(self.time) < _MOST_KEPT
        return iter(self._kept_terms) if is_small else self._fresh_terms()

    @cached_property
    def _kept_terms(self) -> list[tuple[slice, FloatArray]]:
        return list(self._fresh_terms())

    def _fresh_terms(self) -> Iterator[tuple[slice, FloatArray]]:
        """The convolution's (history, term, frame), on spans of the frames after the start."""
        for knots, terms in self._convolution.basis(self._histories):
            frames = slice(*np.searchsorted(self._knot_of, [knots.start, knots.stop]))
            if frames.stop > frames.start:
                yield frames, terms.take(self._knot_of[frames] - knots.start, axis=2)

    @cached_property
    def _knots(self) -> FloatArray:
        logged = [each.time for each in (*self.streams, self.coolant) if each]
        knots = np.unique(np.concatenate([[self.start], self.time, *logged]))
        knots = knots[(knots >= self.start) & (knots <= self.time[-1])]
        # Two clocks give near-coincident times, which would only add rounding error.
        return np.asarray(knots[np.diff(knots, prepend=-np.inf) > 1e-6 * np.median(np.diff(knots))])

    @cached_property
    def _knot_of(self) -> NDArray[np.intp]:
        return np.maximum(np.searchsorted(self._knots, self.time, side="right") - 1, 0)

    @cached_property
    def _convolution(self) -> Convolution:
        return Convolution(self._knots)


def shares_along(places: FloatArray, coordinate: ArrayLike) -> FloatArray:
    """Each thermocouple's weight at `coordinate`: linear between them, and level beyond."""
    order, coordinate = np.argsort(places), np.asarray(coordinate, float)
    return np.array(
        [np.interp(coordinate, places[order], each[order]) for each in np.eye(len(places))]
    )
