"""How long the loop's passes take, for the host to ask about."""

_MOST_US = 1 << 29  # integers from 2^30 allocate


class Load:
    """The loop appends each pass's microseconds to `recent`, and calls `fold` now and then."""

    def __init__(self) -> None:
        self.recent: list[int] = []
        self.restart()

    def restart(self) -> None:
        self.recent.clear()
        self._passes = self._total_us = self._longest_us = 0

    def fold(self) -> None:
        if self.recent:
            self._passes += len(self.recent)
            self._total_us += sum(self.recent)
            self._longest_us = max(self._longest_us, max(self.recent))
            self.recent.clear()
        if self._total_us > _MOST_US:
            self._passes >>= 1
            self._total_us >>= 1

    def report(self) -> "dict[str, int]":
        self.fold()
        mean = self._total_us // max(self._passes, 1)
        return {"mean_pass_us": mean, "longest_pass_us": self._longest_us}
