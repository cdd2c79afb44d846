"""The daemon's speed and endurance: python -m tests.benchmarks.daemon [speed | soak] [HOURS].

Exits with status 1 if it misses a target.
"""

import sqlite3
import sys
import tempfile
import threading
import time
from collections import deque
from contextlib import closing
from functools import partial
from pathlib import Path

import psutil

from heatstep.daemon.library import Library
from heatstep.daemon.run import RunPlan
from heatstep.daemon.station import Station
from heatstep.daemon.status import snapshot
from heatstep.daemon.worker import Worker
from heatstep.files.run.reader import read_run
from heatstep.instrument.link.session import Session
from heatstep_shared import frames, framing
from tests.daemon.running import serving, stored_frames, until
from tests.virtual_rig import DirectPort, full_rig, virtual_board

LEAST_SPEED = 100  # times the board's rate
LONGEST_LOAD = 2.0  # s
MOST_GROWTH = 2.0  # MB, from the first hour to the last
VIEWERS = 5
_PING = framing.encode_json(framing.COMMAND, {"id": 0, "do": "ping"})


class ReplayPort(DirectPort):
    """After `replay`, each read gives one stored frame's bytes, so the board costs no time."""

    def __init__(self, board):
        super().__init__(board)
        self.ticks, self.drained = None, threading.Event()

    def replay(self, seconds):
        ticks = range(round(10 * seconds))
        self.ticks = deque(self.board.step(b"" if tick % 10 else _PING) for tick in ticks)

    def read(self, size):
        if self.ticks:
            return self.ticks.popleft()
        if self.ticks is not None:
            self.drained.set()
        return super().read(size)

    def write(self, data):
        if not self.ticks:
            super().write(data)


def speed(folder, hours=1.0):
    """The real station at full channel count, with a commit for each frame, as in real time."""
    with virtual_board() as board, closing(Worker(60)) as worker:
        port = ReplayPort(board)
        session = Session(full_rig(), lambda: port, lambda: board.time)
        station = Station(
            session, Library(folder, worker), worker, partial(snapshot, can_fire=False)
        )
        station.submit(lambda: station.arm(RunPlan(force=True))).result()
        path = station.run.writer.path
        station.submit(lambda: port.replay(3600 * hours)).result()
        cpu, wall = time.process_time(), time.perf_counter()
        while not port.drained.wait(1):
            assert station.is_alive
        cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
        station.close(10)
    assert len(stored_frames(path)) >= 36_000 * hours
    loads = []
    for _ in range(3):
        started = time.process_time()
        record = read_run(path)
        loads.append(time.process_time() - started)
    rate, load = 3600 * hours / cpu, sorted(loads)[1]
    count = sum(len(each.time) for each in record.channels if each.role != "velocity")
    print(f"{hours:g} h at full channel count: {count:,} samples, {_megabytes(path):.0f} MB")
    print(f"decoded and stored at {rate:.0f} times real time ({3600 * hours / wall:.0f} by wall)")
    print(f"loaded in {load:.2f} s, the median of three; frames lost: {session.stream.lost}")
    return rate >= LEAST_SPEED and load < LONGEST_LOAD * hours and not session.stream.lost


def soak(folder, hours=10.0):
    """The real process with the default rig, and viewers that read every event."""
    fastest = "--speed", 1000, "--board", "esp32", "--interpreter", "cpython"
    with serving(folder, "--simulate", *fastest) as daemon:
        client, process = daemon.client, psutil.Process(daemon.process.pid)
        seen = [0] * VIEWERS

        def view(number):
            for _ in client.events():
                seen[number] += 1

        viewers = [threading.Thread(target=view, args=(n,), daemon=True) for n in range(VIEWERS)]
        for viewer in viewers:
            viewer.start()
        client.wait_for("ready", timeout=120)
        run_id = client.arm("soak")["run"]["id"]
        client.fire()
        client.wait_for("running", timeout=60)
        memory, started = [], time.monotonic()
        for tenth in range(1, 11):
            end = 360 * hours * tenth
            until(lambda end=end: client.status()["run"]["elapsed"] >= end, 3600 * hours, 1.0)
            memory.append(process.memory_info().rss / 1e6)
            print(f"{end / 3600:4.1f} h: {memory[-1]:.1f} MB, {process.num_threads()} threads")
        status, are_watching = client.status(), all(each.is_alive() for each in viewers)
        daemon.terminate()
    with closing(sqlite3.connect(path := folder / f"{run_id}.heatstep")) as database:
        query = "SELECT count(*), max(sequence) - min(sequence) + 1, max(time_us) FROM frames"
        stored, sent, last_us = database.execute(query).fetchone()
    print(f"{3600 * hours / (time.monotonic() - started):.0f} times real time; events seen: {seen}")
    print(f"{stored:,} frames stored of {sent:,} sent, in {_megabytes(path):.0f} MB")
    is_whole = stored == sent == round(last_us / frames.PERIOD_US) + 1
    is_whole &= status["board"]["frames_lost"] == 0
    return is_whole and are_watching and max(memory) - memory[0] < MOST_GROWTH


def _megabytes(path):
    return path.stat().st_size / 1e6


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    parts = {"speed": speed, "soak": soak}
    passed = []
    for name in sys.argv[1:2] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            passed.append(parts[name](Path(scratch), *map(float, sys.argv[2:])))
    sys.exit(not all(passed))
