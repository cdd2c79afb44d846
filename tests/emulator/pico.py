"""A real MicroPython image on an emulated RP2040, wired to the simulator's chips and tunnel."""

import json
import subprocess
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from heatstep.simulator.scenario import Scenario
from heatstep.simulator.tunnel import Tunnel
from heatstep.simulator.virtual.scene import STEP, Scene
from heatstep.simulator.virtual.wiring import Wiring
from tests.emulator.parts import boot_rom, install_emulator

# As hardware/wiring/pico.yml has them, so that a wrong pin in the firmware finds no chip.
_PINS = {
    "infrared_bus": (0, 4, 5),
    "analog_bus": (1, 6, 7),
    "spi_bus": (0, 18, 19, 16),
    "chip_selects": (17, 20, 21, 22),
    "heaters": (10, 12, 14),
    "heater_enable": 15,
}
_ADDRESSES = (0x48, 0x49, 0x5A, 0x5B, 0x5C)


class EmulatedPico:
    """Steps as a `VirtualBoard` does. The board's timer starts at `uptime` seconds.

    Given the address of `time.sleep_us`, `passes` gathers the time between sleeps, which is
    measured from outside the firmware.
    """

    def __init__(
        self,
        image: Path,
        scenario: Scenario | None = None,
        usb_latency: float = 50e-6,
        uptime: float = 0.0,
        sleep_address: int | None = None,
    ) -> None:
        self.scenario = scenario = scenario or Scenario()
        self.tunnel, self._scene = Tunnel(scenario), Scene(scenario.room)
        self.faults: set[str] = set()
        self._wiring = Wiring(self._scene, asdict(scenario), self.faults)
        self.time, self.resets, self.duties = 0.0, 0, [0.0, 0.0, 0.0]
        self.is_connected, self.is_host_reading = False, True
        self.passes: list[float] = []
        self._folder = TemporaryDirectory()
        command = ["node", install_emulator(Path(self._folder.name))]
        self._node = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        files = {"image": str(image), "rom": str(boot_rom())}
        timing = {"usbLatency": usb_latency, "uptime": uptime, "sleepAddress": sleep_address}
        self._request({"pins": _PINS, **files, **timing})

    def fire(self) -> None:
        """The trigger input is not wired, so the air marks the onset."""
        self.tunnel.target = self.scenario.room + self.scenario.rise

    def warm_heads(self, celsius: float) -> None:
        for head in self.tunnel.heads:
            head.sleeve = head.die = head._barrel = celsius

    def step(self, from_host: bytes, seconds: float = STEP) -> bytes:
        """Runs the board, and returns what it sent."""
        until = self.time + seconds
        self._scene.extend(self.tunnel.advance(until, self.duties))
        addresses = [[each for each in _ADDRESSES if self._chip(bus, each)] for bus in (0, 1)]
        link = {"sent": from_host.hex(), "isReading": self.is_host_reading}
        state = self._request({"until": until, "addresses": addresses, **link})
        self.time, self.resets, self.duties = state["time"], state["resets"], state["duties"]
        self.is_connected = state["isConnected"]
        self.passes += state["passes"]
        return bytes.fromhex(state["received"])

    def save_flash(self, path: Path) -> None:
        self._request({"saveAs": str(path)})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._node.kill()
        self._node.communicate()
        self._folder.cleanup()

    def _request(self, request: dict[str, Any]) -> dict[str, Any]:
        """Serves the buses until the emulator has done."""
        self._say(request)
        while isinstance(message := json.loads(self._node.stdout.readline()), list):
            name, *arguments = message
            if (reply := getattr(self, "_" + name)(*arguments)) is not None:
                self._say(list(reply))
        return message

    def _say(self, message: object) -> None:
        self._node.stdin.write(json.dumps(message).encode() + b"\n")
        self._node.stdin.flush()

    def _chip(self, bus: int, address: int) -> Any:
        chips = self._wiring.buses[bus].chips
        return next((chip for chip in chips if chip.answers(address, self.time)), None)

    def _i2c_read(self, now: float, bus: int, address: int, register: int) -> bytes:
        return self._chip(bus, address).read(address, register, now)

    def _i2c_write(self, now: float, bus: int, address: int, sent: list[int]) -> None:
        self._chip(bus, address).write(address, sent[0], bytes(sent[1:]), now)

    def _spi_read(self, now: float, index: int, register: int) -> bytes:
        self._spi_write(now, index, [register])
        return self._wiring.amplifiers[index].read(16, now)

    def _spi_write(self, now: float, index: int, sent: list[int]) -> None:
        self._wiring.amplifiers[index].deselect()
        self._wiring.amplifiers[index].write(bytes(sent), now)
