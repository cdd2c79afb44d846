"""h at each point from the times at which one or more liquid crystals showed their colour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.maps.crystals.indications import reduce_indications
from heatstep.physics.wall import DEFAULT_FOURIER_LIMIT, Wall
from heatstep.records.caution import Caution
from heatstep.records.series import Series

_DISAGREEMENT = 0.15  # between two crystals; Wang gives 7 % for each


@dataclass(frozen=True, eq=False)
class PedestalTest:
    """In °C and seconds. The air is either a history, or a step to `t_ad` at the onset."""

    temperatures: Sequence[float]
    wall: Wall
    initial: float
    t_ad: float | None = None
    air: Series | None = None
    onset: float | None = None
    cautions: tuple[Caution, ...] = ()

    def reduce(self, times: Sequence[FloatArray]) -> tuple[FloatArray, list[Caution]]:
        """The mean over the crystals that give an h, and NaN where none does."""
        if len(times) != len(self.temperatures):
            raise InputError(
                f"There are {len(times)} column(s) of times for {len(self.temperatures)} "
                "crystal(s). Give one --crystal for each column, in their order."
            )
        clock, air = self.air or (None, None)
        h = np.array([
            reduce_indications(
                when, temperature, self.wall, initial=self.initial,
                time=clock, air=air, t_ad=self.t_ad, onset=self.onset,
            )
            for when, temperature in zip(times, self.temperatures, strict=True)
        ])  # fmt: skip
        counts = np.isfinite(h).sum(axis=0)
        mean = np.nansum(h, axis=0) / np.where(counts > 0, counts, np.nan)
        cautions = list(self.cautions)
        if lost := np.count_nonzero(np.isfinite(times) & np.isnan(h)):
            message = (
                f"No h explains {lost} of the crystals' times, which were left out. Check that "
                "they follow the onset, and lie within the air's record."
            )
            cautions.append(Caution("no-h", message))
        spread = (np.fmax.reduce(h) - np.fmin.reduce(h)) / mean
        if count := np.count_nonzero(spread > _DISAGREEMENT):
            message = (
                f"The crystals disagree on h by up to {100 * np.nanmax(spread):.0f} % at {count} "
                "point(s). Check their temperatures and order, the onset and the air."
            )
            cautions.append(Caution("crystals-disagree", message))
        start = self.onset if self.onset is not None else 0.0 if clock is None else clock[0]
        fourier = self.wall.fourier(np.max(times, where=np.isfinite(h), initial=start) - start)
        if fourier > DEFAULT_FOURIER_LIMIT:
            message = (
                f"The latest time passes the Fourier limit (Fo {fourier:.2g}), so its h depends on "
                "the back face, which is taken as adiabatic. Check the wall's thickness."
            )
            cautions.append(Caution("fourier-limit", message))
        return mean, cautions
