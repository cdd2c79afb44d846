"""Puts frames in order, each once, and knows which to ask for again."""

from itertools import islice
from typing import Generic, TypeVar

Item = TypeVar("Item")

_MOST_ASKED = 40


class Sequencer(Generic[Item]):
    """`kept` is how many frames the board can still resend."""

    def __init__(self, kept: int) -> None:
        self._kept = kept
        self._held: dict[int, Item] = {}
        self._next = self._oldest = 0

    def add(self, sequence: int, item: Item) -> None:
        if sequence >= self._next:
            self._held[sequence] = item
            self.forget_before(sequence - self._kept)

    def forget_before(self, oldest: int) -> None:
        """The board no longer has the frames before this one."""
        self._oldest = max(self._oldest, oldest)

    def forget_all(self) -> None:
        self.forget_before(max(self._held, default=0))

    def missing(self) -> list[int]:
        candidates = range(max(self._next, self._oldest), max(self._held, default=0))
        return list(islice((each for each in candidates if each not in self._held), _MOST_ASKED))

    def ready(self) -> list[Item]:
        items = []
        while self._held:
            if self._next in self._held:
                items.append(self._held.pop(self._next))
                self._next += 1
            elif self._next < self._oldest:
                self._next = min(self._oldest, min(self._held))
            else:
                break
        return items
