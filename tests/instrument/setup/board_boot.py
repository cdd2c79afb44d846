"""Runs on MicroPython in place of a chip's boot: mounts its flash, then runs main.py if any.

Arguments: the flash's folder, a pipe to the `PluggedBoard`, the platform, version and model.
"""

import os
import select
import sys
import time

import vfs

folder, pipe, platform, version, model = sys.argv[-5:]
report = open(int(pipe), "wb").write  # noqa: SIM115
vfs.umount("/")
vfs.mount(vfs.VfsPosix(folder), "/")  # from here on, no path leads out of the folder
os.chdir("/")
sys.path[:] = [""]


class Absent:
    """A pin or a bus with nothing on it."""

    IN = OUT = OPEN_DRAIN = PULL_UP = PULL_DOWN = 0

    def __init__(self, *arguments, **keywords):
        pass

    init = deinit = duty_u16 = write = readinto = __init__

    def value(self, level=None):
        return 1

    def scan(self):
        return []

    def readfrom_mem_into(self, *arguments):
        raise OSError(5)

    writevto = readfrom_mem_into


class Watchdog:
    def __init__(self, timeout):
        self._line = f"feed {timeout}\n".encode()
        self.feed()

    def feed(self):
        report(self._line)


class Machine:
    Pin = PWM = I2C = SPI = Absent
    WDT = Watchdog

    def unique_id(self):
        return b"plugged"

    def reset(self):
        report(b"reset\n")
        while True:
            time.sleep(1)


class Implementation:
    name, _machine = "micropython", model
    version = tuple(int(part) for part in version.split("."))


class Stream:
    def __init__(self, number, mode):
        self.buffer = open(number, mode)  # noqa: SIM115


class Sys:
    platform, implementation = platform, Implementation
    print_exception = staticmethod(sys.print_exception)
    stdin, stdout = Stream(0, "rb"), Stream(1, "wb")


class Poller:
    def __init__(self):
        self._poller = select.poll()
        self.ipoll = self._poller.ipoll

    def register(self, stream, event):
        self._poller.register(stream.buffer, event)


class Select:
    POLLIN, POLLOUT, poll = select.POLLIN, select.POLLOUT, Poller


sys.modules.update({"machine": Machine(), "sys": Sys, "select": Select})
try:
    if "main.py" in os.listdir():
        report(b"running\n")
        __import__("main")
finally:
    report(b"prompt\n")
