"""A check on a map with lateral conduction removed, which has no residuals to look at.

Over the whole plate the lateral flows cancel. So, early in the run too, the heat that the wall
takes up must be the heat that the map's h brings to it.
"""

import numpy as np

from heatstep.arrays import BoolArray, FloatArray
from heatstep.maps.drive import Drive
from heatstep.maps.infrared.streaming import Images

# The window peaks at the run over this. A fitted Tad takes up most of a fault, so look earlier.
_EARLY_WITH_AIR, _EARLY_WITHOUT = 20, 50


class EarlyBalance:
    """`vectors` take a history to its mean, and to the mean flux, under an early window."""

    def __init__(self, drive: Drive, onset: float) -> None:
        self._drive = drive
        time = drive.time
        elapsed = np.clip((time - onset) / (time[-1] - onset), 0, 1)
        early = min(_EARLY_WITH_AIR if drive.streams else _EARLY_WITHOUT, np.sum(elapsed > 0) / 4)
        window = elapsed * (1 - elapsed) ** early * np.gradient(time)
        window /= window.sum()
        self.vectors = np.array([window, drive.flux_kernels(window[None], np.zeros(1))[0, 0]])

    def mismatch(
        self, sums: Images, h: FloatArray, t_ad: FloatArray, initial: FloatArray, valid: BoolArray
    ) -> float:
        """Heat taken up over heat brought, less 1. `t_ad` is used if the drive has no streams."""
        drive, (window, kernel) = self._drive, self.vectors
        if drive.streams:
            t_ad = np.broadcast_to(drive.on_frames() @ window @ drive.shares, h.shape)
        h, t_ad, initial = (np.broadcast_to(each, h.shape)[valid] for each in (h, t_ad, initial))
        surface, flux = sums[:, valid].astype(float)
        found = np.sum(flux - kernel.sum() * initial) / np.sum(h * (t_ad - surface))
        # Frames miss the first steep rise, so even an exact history does not quite balance.
        usual_h, start, height = h.mean(), initial.mean(), (t_ad - initial).mean()
        step, *driven = drive.responses(np.array([usual_h]))[:, 0]
        rise = drive.shares.mean(axis=1) @ driven - start * step if driven else height * step
        return float(found * usual_h * (height - window @ rise) / (kernel @ rise) - 1)
