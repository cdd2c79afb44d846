"""How long the loop's passes take, for the host to ask about."""

_MOST_US = 1 << 29  # integers from 2^30 allocate


class Load:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._passes = self._total_us = self._longest_us = 0

    def add(self, pass_us: int) -> None:
        self._passes += 1
        self._total_us += pass_us
        if pass_us > self._longest_us:
            self._longest_us = pass_us
        if self._total_us > _MOST_US:
            self._passes >>= 1
            self._total_us >>= 1

    def report(self) -> "dict[str, int]":
        mean = self._total_us // max(self._passes, 1)
        return {"mean_pass_us": mean, "longest_pass_us": self._longest_us}
