"""One channel's values on its own times."""

from typing import NamedTuple

import numpy as np

from heatstep.arrays import BoolArray, FloatArray


class Series(NamedTuple):
    time: FloatArray
    values: FloatArray

    def where(self, keep: BoolArray) -> "Series":
        return Series(self.time[keep], self.values[keep])

    def at(self, time: FloatArray) -> FloatArray:
        return np.interp(time, self.time, self.values)

    def averaged(self, most: int) -> "Series":
        """Means of equal blocks, few enough to make `most` samples."""
        size = -(-len(self.time) // most)
        count = len(self.time) // size
        if size == 1:
            return self
        # What does not fill a block is dropped from the end, where least is happening.
        return Series(*(each[: count * size].reshape(count, size).mean(axis=1) for each in self))

    def starting_at(self, start: float) -> "Series":
        """From a known onset, where it may jump between two samples."""
        before, after = self.values[self.time < start], self.where(self.time > start)
        if len(after.time) < 2:
            return self
        slope = (after.values[1] - after.values[0]) / (after.time[1] - after.time[0])
        first = after.values[0] - slope * (after.time[0] - start)
        # The line through the next two samples finds both a jump and the foot of a ramp.
        limits = before[-1] if len(before) else first, after.values[0]
        first = np.clip(first, min(limits), max(limits))
        return Series(np.append(start, after.time), np.append(first, after.values))
