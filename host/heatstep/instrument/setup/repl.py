"""MicroPython's own prompt on a board: reaching it, restarting from it, and mpremote."""

import os
import subprocess
import sys
import time
from contextlib import closing, suppress

from heatstep.errors import HeatstepError, InputError
from heatstep.instrument.link.ports import Port, PortOpener

START_AGAIN = "Unplug it, plug it in again, and repeat `heatstep flash`."

# Ctrl-C stops a program, and Ctrl-B leaves the raw prompt that a broken copy leaves behind.
_INTERRUPT, _PROMPT = b"\r\x03\x02", b">>> "
_RESET = b"import machine; machine.reset()\r"
_ANSWER_WAIT = 6.0  # s: an ESP32 may be booting, or a hung loop waiting for its watchdog
_INTERRUPT_AGAIN = 0.3  # s
_VANISHING, _RETURNING = 0.5, 20.0  # s for a USB port to go, and to come back
_BOOTING = 2  # s
_LONGEST_COPY = 300  # s


def interrupt(opener: PortOpener, then_reset: bool = False) -> bool:
    """Stops whatever runs on the board. False if no prompt answers."""
    deadline = time.monotonic() + _ANSWER_WAIT
    while time.monotonic() < deadline:
        # The port goes whenever the board restarts, which it may do by itself at any moment.
        with suppress(OSError), closing(reopened(opener)) as port:
            if not _reaches_prompt(port):
                continue
            if then_reset:
                port.write(_RESET)
                time.sleep(_VANISHING)
            return True
    return False


def reopened(opener: PortOpener) -> Port:
    deadline = time.monotonic() + _RETURNING
    while True:
        try:
            return opener()
        except InputError as error:
            if time.monotonic() > deadline:
                message = f"The board did not come back from its restart. {error}\n{START_AGAIN}"
                raise HeatstepError(message) from None
        time.sleep(0.1)


def mpremote(opener: PortOpener, *commands: list[str]) -> str:
    """Runs commands that are safe to repeat, and returns what they printed."""
    # mpremote sends one Ctrl-C only, which a board that is still booting would miss.
    if not interrupt(opener):
        raise HeatstepError(f"The board has stopped answering. {START_AGAIN}")
    # Opening the port restarts some ESP32 boards, so the second try lets them boot first.
    for pause in (0, _BOOTING):
        words = ["connect", f"port:{opener.name}", "sleep", str(pause), "resume"]
        words += [word for command in commands for word in (*command, "+")]
        try:
            # In a process of its own, since it waits for ever on a board that falls silent.
            done = subprocess.run(
                [sys.executable, "-P", "-m", "mpremote", *words],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                env=os.environ | {"PYTHONIOENCODING": "utf-8"},
                timeout=_LONGEST_COPY,
            )
        except subprocess.TimeoutExpired:
            cause = "the board stopped answering"
            break
        if done.returncode == 0:
            return done.stdout
        cause = (done.stderr.strip() or done.stdout.strip()).rpartition("\n")[2].rstrip(".")
    raise HeatstepError(
        f"mpremote failed: {cause}.\n"
        "Check the cable and the board's free space, then repeat `heatstep flash`."
    )


def _reaches_prompt(port: Port) -> bool:
    heard, due = b"", 0.0
    deadline = time.monotonic() + _ANSWER_WAIT
    while (now := time.monotonic()) < deadline:
        if now >= due:
            port.write(_INTERRUPT)
            due = now + _INTERRUPT_AGAIN
        heard = heard[-len(_PROMPT) :] + port.read(4096)
        if _PROMPT in heard:
            return True
    return False
