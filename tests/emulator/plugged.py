"""An emulated Pico on a pseudo-terminal, which goes and comes back at a reset as USB does."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from heatstep.instrument.link.connection import Link
from heatstep.instrument.link.session import Session
from heatstep.instrument.setup import repl
from tests.emulator.pico import EmulatedPico

_STEP = 0.005  # s. mpremote waits for an answer to every few hundred bytes.


class Plugged:
    """The board runs no faster than real time. `script` holds what to do to it, by its time."""

    def __init__(self, pico: EmulatedPico, link: Path) -> None:
        self.pico, self.port = pico, str(link)
        self.script: dict[float, Callable[[], None]] = {}
        self.is_closing = threading.Event()
        self.running: Future[None] = Future()

    def clock(self) -> float:
        if self.running.done():
            self.running.result()
        return self.pico.time

    def sleep(self, seconds: float) -> None:
        until = self.clock() + seconds
        while self.clock() < until:
            time.sleep(_STEP)

    def run(self) -> None:
        while not self.is_closing.is_set():
            if self.pico.is_connected:
                self._relay_until_reset()
            else:
                self._step(b"")

    def _relay_until_reset(self) -> None:
        import tty

        resets, unsent = self.pico.resets, b""
        with ExitStack() as stack:
            ours, theirs = os.openpty()
            stack.callback(os.close, ours)
            stack.callback(os.close, theirs)
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            os.symlink(os.ttyname(theirs), self.port)
            stack.callback(os.unlink, self.port)
            while self.pico.resets == resets and not self.is_closing.is_set():
                received = b""
                with suppress(BlockingIOError):
                    received = os.read(ours, 4096)
                self.pico.is_host_reading = not unsent
                unsent += self._step(received)
                with suppress(BlockingIOError):
                    unsent = unsent[os.write(ours, unsent) :]

    def _step(self, received: bytes) -> bytes:
        for due in [each for each in list(self.script) if each <= self.pico.time]:
            self.script.pop(due)()
        until = time.monotonic() + _STEP
        sent = self.pico.step(received, _STEP)
        time.sleep(max(until - time.monotonic(), 0))
        return sent


@contextmanager
def plugged_in(pico: EmulatedPico, link: Path) -> Iterator[Plugged]:
    """The host's patience goes by the board's clock, so a slow computer changes nothing."""
    board = Plugged(pico, link)
    with ExitStack() as stack:
        for owner in (Link, Session):
            defaults = (board.clock, *owner.__init__.__defaults__[1:])
            stack.enter_context(patch.object(owner.__init__, "__defaults__", defaults))
        slowed = SimpleNamespace(monotonic=board.clock, sleep=board.sleep)
        stack.enter_context(patch.object(repl, "time", slowed))
        board.running = stack.enter_context(ThreadPoolExecutor(1)).submit(board.run)
        stack.callback(board.is_closing.set)
        while not link.exists():
            board.sleep(_STEP)
        yield board
