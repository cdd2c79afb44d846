"""Starts the virtual board's process, and steps it a tenth of a second at a time."""

import json
import os
import random
import subprocess
import sys
from base64 import b64decode, b64encode
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, Self

from heatstep.errors import HeatstepError, InputError
from heatstep.instrument.setup.firmware_files import firmware_folder, shared_folder
from heatstep.simulator.scenario import Scenario
from heatstep.simulator.tunnel import Tunnel
from heatstep.simulator.virtual.serial_port import HOST_BUFFER
from heatstep.simulator.virtual.wiring import FAULTY_HEAD
from heatstep_shared import framing

Interpreter = Literal["micropython", "cpython"]

HEAP_BYTES = 150_000  # what the firmware finds free at power-on
_FAKES_BYTES = 64_000  # the fake chips, which on a real board are not in the heap
TICK = 0.1  # s
_BYTES_PER_ERROR = 3000
_BOOT_TEXT = b"\xff\xfe\x00ets Jun  8 2016 00:22:57\r\n~load:0x3fff0030,len:4\r\n"


def best_interpreter() -> Interpreter:
    return "micropython" if find_spec("micropython_unix") else "cpython"


class VirtualBoard:
    """`time` is true time, and `duties` the share of it that current flows in each heater.

    `truth` holds the pins and the heap, while `wants_truth`.
    """

    def __init__(self, scenario: Scenario, interpreter: Interpreter | None = None) -> None:
        self.interpreter = interpreter or best_interpreter()
        self.time = 0.0
        self.tunnel = Tunnel(scenario)
        self.duties = [0.0, 0.0, 0.0]
        self.truth: dict[str, Any] = {}
        self.wants_truth = False
        self.last_frame_at = -1e9
        self._scenario = scenario
        self._random = random.Random(scenario.seed)
        self._actions: list[tuple[str, Any]] = []
        self._plan: list[tuple[float, Callable[[], None]]] | None = None
        self.faults: set[str] = set()
        self._from_host, self._from_board = framing.Decoder(), framing.Decoder()
        self._process = _start(self.interpreter)
        drifts = any(fault.name == "clock-drift" for fault in scenario.faults)
        extra = {"faults": None, "clock_ppm": 100 if drifts else 0, "heap": HEAP_BYTES}
        self._options: dict[str, Any] = asdict(scenario) | extra
        self._trade(self._options)

    def fire(self) -> None:
        self.tunnel.target = self._scenario.room + self._scenario.rise
        self.set_trigger(self._scenario.trigger)

    def cool(self) -> None:
        self.tunnel.cool()
        self.set_trigger(False)

    def set_trigger(self, level: bool) -> None:
        self._actions.append(("trigger", level))

    def power_cycle(self) -> None:
        self._actions.append(("power_cycle", None))

    def start_fault(self, name: str) -> None:
        self.faults.add(name)
        self._actions.append(("start", name))

    def end_fault(self, name: str) -> None:
        self.faults.discard(name)
        self._actions.append(("end", name))

    def step(self, from_host: bytes, is_host_reading: bool = True) -> bytes:
        """Runs one tick, and returns what the board sent in it."""
        while self._plan and self._plan[0][0] <= self.time + TICK / 2:
            self._plan.pop(0)[1]()
        self._notice_stop(from_host)
        from_host = b"" if "host-silent" in self.faults else self._damaged(from_host)
        room = HOST_BUFFER if is_host_reading and "host-stall" not in self.faults else 0
        actions, self._actions = self._actions, []
        reaching = self.duties.copy()
        if "heater-detached" in self.faults:
            reaching[FAULTY_HEAD] = 0.0
        news = self.tunnel.advance(self.time + TICK, reaching)
        sent = self._trade([b64encode(from_host).decode(), room, news, actions, self.wants_truth])
        if any(kind == framing.DATA for kind, _ in self._from_board.feed(sent)):
            self.last_frame_at = self.time
            self._plan = self._planned() if self._plan is None else self._plan
        if "boot-text" in self.faults:
            sent = sent[: len(sent) // 2] + _BOOT_TEXT + sent[len(sent) // 2 :]
        return self._damaged(sent)

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _planned(self) -> list[tuple[float, Callable[[], None]]]:
        scenario = self._scenario
        plan: list[tuple[float, Callable[[], None]]] = []
        if scenario.fire_at is not None:
            plan.append((self.time + scenario.fire_at, self.fire))
        for fault in scenario.faults:
            start = self.time + fault.start
            plan.append((start, partial(self.start_fault, fault.name)))
            plan.append((start + max(fault.length, TICK), partial(self.end_fault, fault.name)))
        return sorted(plan, key=lambda each: each[0])

    def _notice_stop(self, from_host: bytes) -> None:
        """The next recording finds a cool wall, and the same plan."""
        for kind, payload in self._from_host.feed(from_host):
            if kind == framing.COMMAND and b'"do":"stop"' in payload and self._plan is not None:
                self._plan, self.last_frame_at = None, -1e9
                self.cool()

    def _damaged(self, data: bytes) -> bytes:
        for fault in sorted(self.faults & {"link-corrupt", "link-loss", "link-repeat"}):
            if data and self._random.random() < len(data) / _BYTES_PER_ERROR:
                at, length = self._random.randrange(len(data)), self._random.randint(1, 400)
                data = {
                    # Not 0x03, which really would stop the firmware.
                    "link-corrupt": data[:at]
                    + bytes([self._random.randint(5, 255)])
                    + data[at + 1 :],
                    "link-loss": data[:at] + data[at + length :],
                    "link-repeat": data[: at + length] + data[at:],
                }[fault]
        return data

    def _trade(self, message: Any) -> bytes:
        process = self._process
        assert process.stdin and process.stdout
        try:
            process.stdin.write(json.dumps(message).encode() + b"\n")
            process.stdin.flush()
        except OSError:
            pass  # it has ended, and its last words follow
        sent = b""
        # An empty line is the firmware's own print(), which does not pass through the fakes.
        while (line := process.stdout.readline()).startswith((b"+", b"\r", b"\n")):
            sent += b64decode(line[1:])
        try:
            answer = json.loads(line)
        except ValueError:
            process.kill()
            words = (line + process.stdout.read()).decode(errors="replace").strip()
            raise HeatstepError(f"The virtual board stopped: {words}") from None
        if isinstance(answer, dict):  # a reset, and what outlasts it
            self.close()
            self._process = _start(self.interpreter)
            self._options["seed"] += 1000
            return self._trade(self._options | {"carried": answer})
        self.time, self.duties, truth = answer
        self.truth = truth or self.truth
        return sent


def _start(interpreter: Interpreter) -> "subprocess.Popen[bytes]":
    folders = [
        str(each) for each in (firmware_folder(), Path(__file__).parent, shared_folder().parent)
    ]
    boot = f"import sys; sys.path[:0] = {folders!r}; import virtual.power_on as p; p.main()"
    command = [sys.executable, "-I", "-B", "-c", boot]
    if interpreter == "micropython":
        if best_interpreter() != "micropython":
            raise InputError("MicroPython has no wheel for this computer. Use cpython instead.")
        run = "import sys, micropython_unix; sys.exit(micropython_unix.main())"
        command = [
            sys.executable,
            "-c",
            run,
            "-X",
            f"heapsize={HEAP_BYTES + _FAKES_BYTES}",
            "-c",
            boot,
        ]
    # In a group of its own, Ctrl-C at the terminal leaves it running while the host winds up.
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=os.name == "posix",
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
