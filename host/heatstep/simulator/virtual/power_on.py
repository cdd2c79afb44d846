"""Boots the firmware, and stands in for the REPL when it stops."""

import gc
import json
import sys

from . import costs, fake_machine
from .fake_time import Time
from .world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BOOT_US = 400_000
_ESP32_BOOT_TEXT = b"\xe0\x00\x9c ets Jul 29 2019\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\n"


class _Sys:
    def __init__(self, world: World) -> None:
        self.platform = "rp2" if world.options["board"] == "pico" else "esp32"
        self.implementation = sys.implementation
        self.stdin = self.stdout = self._port = world.port

    def print_exception(self, error: BaseException) -> None:
        text = f"Traceback (most recent call last):\r\n{type(error).__name__}: {error}\r\n"
        self._port.write(text.encode())


class _Gc:
    """CPython's collections are slow and its heap has no size, so there only the time passes."""

    def __init__(self, world: World) -> None:
        self._world, self.mem_free = world, getattr(gc, "mem_free", lambda: None)

    def collect(self) -> None:
        if hasattr(gc, "mem_free"):
            gc.collect()
        self._world.compute(costs.COLLECTION)


def main() -> None:
    world = World(json.loads(sys.stdin.readline()))
    fake_machine.attach(world)
    fakes: dict[str, Any] = {"machine": fake_machine, "time": Time(world), "select": world.port}
    if hasattr(gc, "mem_free"):
        gc.collect()
        world.ballast = bytearray(gc.mem_free() - world.options["heap"])
    # These must find the real modules first.
    for name in ("array", "binascii", "errno", "hashlib", "os", "struct"):
        __import__(name)
    fakes["sys"], fakes["gc"] = _Sys(world), _Gc(world)
    sys.modules.update(fakes)
    world.pins = __import__("heatstep_board.boards").boards.pins
    world.wait(_BOOT_US)
    if not world.pins.has_usb:
        world.port.write(_ESP32_BOOT_TEXT)
    world.port.discard_input()
    world.is_interrupted, world.woke_at = False, world.now
    try:
        __import__("main")
    except KeyboardInterrupt:
        world.port.write(b"\r\nKeyboardInterrupt:\r\n>>> ")
    while b"\x04" not in world.port.discard_input():
        world.wait(10_000)
    world.reset(is_soft=True)
