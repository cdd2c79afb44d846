"""A session on a virtual board with no port between them, so that tests are exact and quick."""

import os
from contextlib import contextmanager
from functools import partial
from unittest.mock import patch

import numpy as np
import pytest

from heatstep.files.run.counts import converted
from heatstep.files.run.layout import Frame
from heatstep.instrument.link import ports
from heatstep.instrument.link.session import Session
from heatstep.instrument.monitor import Monitor
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.instrument.rig.sections import Rig
from heatstep.records.record import Event
from heatstep.simulator.board import VirtualBoard, best_interpreter
from heatstep.simulator.scenario import Scenario, SimulatedFault

INTERPRETERS = ("micropython", "cpython")
QUICKEST = "cpython"  # gives the same frames in half the time, for tests of the host alone


def require(interpreter):
    if interpreter == "micropython" and best_interpreter() != "micropython":
        (pytest.fail if os.environ.get("CI") else pytest.skip)("MicroPython is not installed.")


def rig_with(**sections):
    """The default rig in the ideal tunnel. A dict updates a section; anything else replaces it."""
    rig = load_rig(None).model_dump()
    rig["wall"]["surroundings"] = "same"
    for name, section in sections.items():
        rig[name] = rig[name] | section if isinstance(section, dict) else section
    return Rig.model_validate(rig)


def full_rig():
    probes = [
        {"name": f"{chip} {number}", "chip": chip, "input": number, "lag": 0.04}
        for chip in ("ad8495", "max31856")
        for number in (1, 2, 3, 4)
    ]
    probes[0]["name"] = "air"
    probes[6] |= {"name": "reference", "role": "reference"}
    probes[7] |= {"name": "room", "role": "other"}
    return rig_with(thermocouple=probes)


class DirectPort:
    """Each read runs the board for one tick. `sent` counts the bytes that it gave.

    `script` holds what to do to the board, by its time.
    """

    def __init__(self, board, script=()):
        self.board, self.sent, self.written, self._script = board, 0, b"", dict(script)

    def read(self, size):
        for time in [each for each in self._script if each <= self.board.time]:
            self._script.pop(time)(self.board)
        written, self.written = self.written, b""
        received = self.board.step(written)
        self.sent += len(received)
        return received

    def write(self, data):
        self.written += data

    def close(self):
        pass


class VirtualRig:
    """Keeps every frame and event, and the true heater duties and die temperatures by tick."""

    def __init__(self, board, rig):
        self.board, self.port = board, DirectPort(board)
        self.session = Session(rig, lambda: self.port, lambda: board.time)
        self.monitor = Monitor(self.session.channels)
        self.frames, self.events, self.duties, self.dies = [], [], [], []

    def run(self, seconds):
        end = self.board.time + seconds - 0.01
        while self.board.time < end:
            before = self.board.time
            items = self.monitor.watch(self.session.poll())
            if self.board.time == before:  # the port is closed, and the world goes on
                self.board.step(b"")
            self.frames += [each for each in items if isinstance(each, Frame)]
            self.events += [each for each in items if isinstance(each, Event)]
            self.duties.append(self.board.duties)
            self.dies.append([head.die for head in self.board.tunnel.heads])
        return self

    @property
    def kinds(self):
        return [event.kind for event in self.events]

    def channel(self, name):
        """Times, statuses and values."""
        (spec,) = [each for each in self.session.channels if each.name == name]
        rows = np.array([s for frame in self.frames for s in frame.samples if s.channel == spec.id])
        return rows[:, 0] / 1e6, rows[:, 2], converted(spec, rows[:, 2], rows[:, 3])


@contextmanager
def virtual_board(interpreter="micropython", faults=(), **scenario):
    """The tunnel fires only when told to, unless `fire_at` is given, and is ideal unless told."""
    require(interpreter)
    settings = {
        "fire_at": None,
        "ideal": True,
        "faults": tuple(map(SimulatedFault.parse, faults)),
        **scenario,
    }
    with VirtualBoard(Scenario(**settings), interpreter) as board:
        yield board


@contextmanager
def virtual_rig(rig=None, **options):
    with virtual_board(**options) as board:
        yield VirtualRig(board, rig or rig_with())


quick_board = partial(virtual_board, interpreter=QUICKEST)
quick_rig = partial(virtual_rig, interpreter=QUICKEST)


@contextmanager
def plugged_in(script=(), **options):
    """The one board that a command finds by itself."""
    with quick_board(**options) as board:
        while board.time < 1:  # what is sent to a board that is booting is lost
            board.step(b"")
        port = DirectPort(board, script)
        with patch.multiple(ports, find_port=lambda: "COM3", _open=lambda *_: port):
            yield board
