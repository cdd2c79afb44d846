"""Messages to and from a board over an open port."""

import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from heatstep.errors import HeatstepError, InputError
from heatstep.instrument.link.ports import Port
from heatstep_shared import framing

Clock = Callable[[], float]
Message = dict[str, Any]

_RETRY = 0.4  # s
# Enter, Ctrl-B and Ctrl-D: a board left at the REPL restarts, and a running one ignores them.
_RESTART_FROM_REPL = b"\r\x02\x04\n"
_WAIT_BEFORE_RESTART = 2.0  # s
_FIRST_PATIENCE = 8.0  # s: opening the port may restart an ESP32


class LinkError(HeatstepError):
    """The port failed, or the board refused or did not answer."""


class StoppingError(HeatstepError):
    """The host is stopping, and waits for no answer but that to "stop"."""


class Link:
    """`damaged` counts the lines that failed their CRC."""

    def __init__(
        self,
        port: Port,
        clock: Clock = time.monotonic,
        is_stopping: Callable[[], bool] = lambda: False,
    ) -> None:
        self._port, self._clock, self._is_stopping = port, clock, is_stopping
        self._decoder = framing.Decoder()
        self._waiting: list[tuple[int, bytes]] = []
        # From a random start, so that the board can't take us for the last host repeating itself.
        self._number = secrets.randbelow(1 << 28)
        self.damaged = 0

    def receive(self) -> list[tuple[int, bytes]]:
        """What has arrived, after a wait of some milliseconds."""
        waiting, self._waiting = self._waiting, []
        return waiting or self._read()

    def forget_replies(self) -> None:
        self._waiting = [each for each in self._waiting if each[0] != framing.REPLY]

    def tell(self, command: str, **fields: Any) -> None:
        """Sends a command that may be lost."""
        self._write(framing.encode_json(framing.COMMAND, {"id": 0, "do": command, **fields}))

    def ask(self, command: str, patience: float = 3.0, **fields: Any) -> Message:
        """Repeats a command until the board acknowledges it, which it carries out only once."""
        self._number += 1
        line = framing.encode_json(framing.COMMAND, {"id": self._number, "do": command, **fields})
        started = due = self._clock()
        while (now := self._clock()) < started + patience:
            if command != "stop" and self._is_stopping():
                raise StoppingError("Stopped before the board answered.")
            if now >= due:
                self._write(line)
                due = now + _RETRY
            if reply := self._await_reply():
                if "error" in reply:
                    raise LinkError(f'The board refused "{command}": {reply["error"]}.')
                return reply
        raise LinkError(f'The board did not answer "{command}". Check its cable and its power.')

    def describe(self, patience: float) -> Message:
        """The board's description of itself, once it is known to speak this protocol."""
        try:
            description = self.ask("describe", min(patience, _WAIT_BEFORE_RESTART))
        except LinkError:
            self._write(_RESTART_FROM_REPL)
            description = self.ask("describe", patience - _WAIT_BEFORE_RESTART)
        if description.get("protocol") != framing.PROTOCOL_VERSION:
            raise InputError(
                f"The board speaks protocol {description.get('protocol')}, and this heatstep "
                f"speaks {framing.PROTOCOL_VERSION}. Update the board with `heatstep flash`."
            )
        return description

    def take_over(self) -> Message:
        """Stops whatever another host left running, and returns a fresh description."""
        try:
            description = self.describe(_FIRST_PATIENCE)
        except LinkError as error:
            raise InputError(
                f"No heatstep board answers on that port. {error} If it is a new board, run "
                "`heatstep flash`; if another heatstep has the port, stop that one."
            ) from None
        return self.at_rest(description)

    def at_rest(self, description: Message) -> Message:
        """A board that is measuring does not look for sensors, so its list of them is old."""
        if not description["stream"]:
            return description
        self.ask("stop")
        return self.ask("describe")

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def _await_reply(self) -> Message | None:
        found = None
        for kind, payload in self._read():
            reply = framing.decode_json(payload) if kind == framing.REPLY else {}
            if reply.get("id") == self._number:
                found = reply
            else:
                self._waiting.append((kind, payload))
        return found

    def _read(self) -> list[tuple[int, bytes]]:
        try:
            lines = self._decoder.feed(self._port.read(1 << 16))
        except OSError as error:
            raise LinkError(f"The port failed: {error}.") from None
        self.damaged += sum(kind == framing.DAMAGED for kind, _ in lines)
        return lines

    def _write(self, line: bytes) -> None:
        try:
            self._port.write(line)
        except OSError as error:
            raise LinkError(f"The port failed: {error}.") from None
