"""The share of its samples that a board lost by running late."""

from collections.abc import Iterable

from heatstep.files.run.layout import ChannelSpec
from heatstep_shared import codes
from heatstep_shared.frames import PERIOD_US

_IN_A_FRAME = {"ad8495": 5, "sync": 0}  # and one of every other kind


class LostSamples:
    """A late frame is cut short, or lasts longer than it should. Frames that never came are a gap,
    and don't count here.
    """

    def __init__(self, channels: Iterable[ChannelSpec]) -> None:
        self._in_a_frame = sum(_IN_A_FRAME.get(each.kind, 1) for each in channels)
        self._last: tuple[int, int] | None = None
        self._covered_us = 0
        self.taken = self.late_frames = 0

    def add_frame(self, time_us: int, sequence: int, flags: int) -> None:
        """The caller adds its samples, other than the sync's, to `taken`."""
        last, self._last = self._last, (time_us, sequence)
        self._covered_us += time_us - last[0] if last and sequence == last[1] + 1 else PERIOD_US
        self.late_frames += bool(flags & codes.LATE)

    @property
    def share(self) -> float:
        due = self._in_a_frame * self._covered_us / PERIOD_US
        return max(1 - self.taken / due, 0.0) if due else 0.0

    def message(self, until: str = "") -> str:
        share = "under 0.1" if self.share < 0.001 else f"{100 * self.share:.1f}"
        frames = "1 frame" if self.late_frames == 1 else f"{self.late_frames} frames"
        return (
            f"The board's loop ran late in {frames}, and lost {share} % of its samples{until}. "
            "Those that it took have their true times. If it goes on, run `heatstep doctor`."
        )
