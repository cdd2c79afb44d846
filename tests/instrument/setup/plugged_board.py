"""Real MicroPython behind a port that behaves as USB does, for the real mpremote to talk to.

A relay joins two pseudo-terminals. It turns Ctrl-C into an interrupt, and plays the watchdog. A
reset ends the interpreter, takes the port away for a moment, and boots a new one.
"""

import os
import select
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.virtual_rig import require

_LAUNCH = "import sys, micropython_unix; sys.exit(micropython_unix.main())"
_AWAY = 0.2  # s without a port, at each reset


class PluggedBoard:
    """`history` lists "armed", "reset" and "bitten". `tamper` may change what the host sends."""

    def __init__(self, folder, platform="rp2", version="1.21.0", model="Pico with RP2040"):
        require("micropython")
        self.flash, self.port = folder / "flash", str(folder / "port")
        self.flash.mkdir(exist_ok=True)
        self.history, self.tamper = [], lambda sent: sent
        self._settings = [platform, version, model]
        self._closing, self._is_plugged = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        assert self._is_plugged.wait(30)
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()

    def files(self):
        found = (path for path in self.flash.rglob("*") if path.is_file())
        return {path.relative_to(self.flash).as_posix(): path.read_bytes() for path in found}

    def _run(self):
        while not self._closing.is_set():
            with ExitStack() as stack:
                self._relay(stack, *self._boot(stack))
            time.sleep(_AWAY)

    def _boot(self, stack):
        import tty

        (board, console), (host, port), (news, pipe) = os.openpty(), os.openpty(), os.pipe()
        for descriptor in (board, console, host, port, news, pipe):
            stack.callback(os.close, descriptor)
        tty.setraw(console)
        tty.setraw(port)
        os.set_blocking(host, False)
        boot = Path(__file__).with_name("board_boot.py")
        process = subprocess.Popen(
            [sys.executable, "-c", _LAUNCH, "-i", boot, self.flash, str(pipe), *self._settings],
            stdin=console,
            stdout=console,
            stderr=console,
            cwd=self.flash,
            env=os.environ | {"HOME": str(self.flash.parent)},  # for the prompt's history
            pass_fds=[pipe],
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process, board, host, os.ttyname(port), news

    def _relay(self, stack, process, board, host, name, news):
        state, bites_at = None, None
        while not self._closing.is_set():
            ready = select.select([board, host, news], [], [], 0.02)[0]
            for line in os.read(news, 1 << 16).decode().splitlines() if news in ready else ():
                if line == "reset":
                    return self.history.append("reset")
                if line.startswith("feed"):
                    self.history += ["armed"] * (bites_at is None)
                    bites_at = time.monotonic() + int(line.split()[1]) / 1000
                    continue
                if state is None:
                    os.symlink(name, self.port)
                    stack.callback(os.unlink, self.port)
                    self._is_plugged.set()
                state = line
            if bites_at and time.monotonic() > bites_at:
                return self.history.append("bitten")
            if board in ready:
                with suppress(BlockingIOError):  # nobody is reading
                    os.write(host, os.read(board, 4096))
            if host in ready:
                sent = self.tamper(os.read(host, 4096))
                if state == "running" and b"\x03" in sent:
                    process.send_signal(signal.SIGINT)
                    state = "stopping"
                os.write(board, sent)
        return None
