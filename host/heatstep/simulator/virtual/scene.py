"""What the sensors are exposed to. The tunnel is solved outside, a tick ahead."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

STEP = 0.02  # s
_KEPT = 24


class RecentValues:
    """The last values of a temperature, one for each step."""

    def __init__(self, value: float, newest: int = 0) -> None:
        self._values = array("d", [value] * _KEPT)
        self._newest = newest

    def add(self, value: float) -> None:
        self._newest += 1
        self._values[self._newest % _KEPT] = value

    def saved(self) -> "tuple[float, int]":
        return self._values[self._newest % _KEPT], self._newest

    def at(self, time: float) -> float:
        place = min(max(time / STEP, self._newest - _KEPT + 1, 0), self._newest)
        index = int(place)
        before, after = self._values[index % _KEPT], self._values[(index + 1) % _KEPT]
        return before + (place - index) * (after - before)


class Scene:
    """`heads` holds each one's die temperature and reading error."""

    def __init__(self, room: float) -> None:
        self.room = room
        self.surface, self.apparent, self.probe = (
            RecentValues(room),
            RecentValues(room),
            RecentValues(room),
        )
        self.heads = [(room, 0.0)] * 3
        self.pascals = 0.0

    def saved(self) -> "list[Any]":
        return [each.saved() for each in (self.surface, self.apparent, self.probe)]

    def restore(self, saved: "list[Any]") -> None:
        self.surface, self.apparent, self.probe = (RecentValues(*each) for each in saved)

    def extend(self, news: "list[Any]") -> None:
        knots, self.heads, self.pascals = news
        for surface, apparent, probe in knots:
            self.surface.add(surface)
            self.apparent.add(apparent)
            self.probe.add(probe)
