"""Chooses the next line to send: replies, then frames asked for again, then new frames."""

from heatstep_board.console import Console
from heatstep_board.stream import Stream
from heatstep_shared import framing

_MOST_REPLIES = 4


class Sender:
    def __init__(self, console: Console, stream: Stream) -> None:
        self._console, self._stream = console, stream
        # The first newline parts the first message from any boot text.
        self._line, self._sent = b"\n", 0
        self._replies: list[bytes] = []
        self.restart()

    def restart(self) -> None:
        self._next_new = 0
        self._again: list[int] = []

    def reply(self, line: bytes) -> None:
        # A host that isn't reading must not fill the heap. It asks again for what is dropped.
        if len(self._replies) < _MOST_REPLIES and line not in self._replies:
            self._replies.append(line)

    def resend(self, sequences: "list[int]") -> None:
        self._again = sequences

    def pump(self) -> bool:
        """Whether there was anything to send."""
        if self._sent == len(self._line):
            self._line, self._sent = self._next_line(), 0
        if self._line:
            self._sent = self._console.write(self._line, self._sent)
            return True
        return False

    def _next_line(self) -> bytes:
        stream = self._stream
        if self._replies:
            return self._replies.pop(0)
        while self._again:
            sequence = self._again.pop(0)
            if stream.oldest <= sequence < self._next_new:
                return framing.encode(framing.DATA, stream.frame(sequence))
        if self._next_new >= stream.header.sequence:
            return b""
        self._next_new = max(self._next_new, stream.oldest) + 1
        return framing.encode(framing.DATA, stream.frame(self._next_new - 1))
