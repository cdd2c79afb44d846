"""Virtual time, and the state of the board and its wires.

Every tenth of a second the world stops, sends its bytes, trades a line of JSON with the host's side
of the simulator, and goes on. That side sets the pace. A reset ends the process, which wipes the
heap as it would on a board, and what outlasts a reset is carried to the next.
"""

import gc
import json
import sys
from binascii import a2b_base64, b2a_base64

from . import costs
from .scene import Scene
from .serial_port import SerialPort
from .wiring import FAULTY_HEAD, Wiring

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

TICK_US = 100_000


class World:
    """`now` is in microseconds of the board's crystal, and `seconds` is true time."""

    def __init__(self, options: "dict[str, Any]") -> None:
        self.options = options
        self.faults: set[str] = set()
        self.scene = Scene(options["room"])
        self.wiring = Wiring(self.scene, options, self.faults)
        self.port = SerialPort(options["board"] == "pico", self.wait, self.compute)
        self._speed = 1 if options["board"] == "pico" else costs.ESP32_SPEED
        self.pins: Any = None  # the firmware's pin map, once it can be imported
        self.ballast = bytearray()  # takes up the heap that the firmware must do without
        self.now, self.seconds = 0, 0.0
        self._seconds_per_us = 1e-6 / (1 + 1e-6 * options["clock_ppm"])
        self._next_tick = 0
        self._wants_truth = False
        self.is_triggered = self.is_interrupted = False
        self.longest_pass = self.bus_time = self.busy_time = 0
        self.outputs: dict[int, float] = {}  # a level, or a duty
        self.watchdog_due: int | None = None
        if carried := options.pop("carried", None):
            self._take_over(carried)
        self.booted_at = self.woke_at = self.now

    def wait(self, microseconds: int) -> int:
        """Lets time pass, and returns it."""
        end = self.now + microseconds
        while self._next_tick <= end:
            self._move_to(self._next_tick)
            self._next_tick += TICK_US
            self._exchange()
        self._move_to(end)
        return end

    def compute(self, microseconds: int) -> None:
        """Spends a Pico's processor time. The world catches up at the next `wait`."""
        self.now += microseconds // self._speed

    def duties(self) -> "list[float]":
        """The share of the time that current flows in each heater."""
        if not (self.pins and self.outputs.get(self.pins.heater_enable)):
            return [0.0, 0.0, 0.0]
        duties = [self.outputs.get(pin, 0.0) for pin in self.pins.heaters]
        if "heater-stuck" in self.faults:
            duties[FAULTY_HEAD] = 1.0
        return duties

    def reset(self, is_soft: bool = False) -> None:
        bus = self.wiring.buses[0]
        # When an ESP32 restarts itself, its pins and its PWM carry on.
        keeps_outputs = self.options["board"] == "esp32" and "reset" not in self.faults
        _trade(
            {
                "clock": (self.now, self._next_tick, self.watchdog_due if is_soft else None),
                "wires": (self.is_triggered, bus.is_stuck, bus.is_shorted, self._wants_truth),
                "outputs": list(self.outputs.items()) if keeps_outputs else [],
                "faults": list(self.faults - {"hang", "reset"}),
                "scene": self.scene.saved(),
                "sensors": [sensor.saved() for sensor in self.wiring.sensors],
            }
        )

    def _take_over(self, carried: "dict[str, Any]") -> None:
        bus = self.wiring.buses[0]
        now, self._next_tick, self.watchdog_due = carried["clock"]
        self._move_to(now)
        self.is_triggered, bus.is_stuck, bus.is_shorted, self._wants_truth = carried["wires"]
        self.outputs.update(carried["outputs"])
        self.faults.update(carried["faults"])
        bus.is_clock_held = "scl-low" in self.faults
        self.scene.restore(carried["scene"])
        for sensor, saved in zip(self.wiring.sensors, carried["sensors"]):
            sensor.restore(saved, self.seconds)

    def _move_to(self, now: int) -> None:
        self.now, self.seconds = now, now * self._seconds_per_us
        if self.watchdog_due is not None and now >= self.watchdog_due:
            self.reset()

    def _exchange(self) -> None:
        for piece in self.port.collect():
            sys.stdout.write("+" + b2a_base64(piece).decode())
        truth = self._truth() if self._wants_truth else None
        answer = _trade([self.seconds, self.duties(), truth])
        encoded, room, news, actions, self._wants_truth = answer
        self.scene.extend(news)
        received = a2b_base64(encoded)
        self.is_interrupted = self.is_interrupted or b"\x03" in received
        self.port.exchange(received, room)
        for name, value in actions:
            getattr(self, "_do_" + name)(value)
        if "reset" in self.faults:
            self.reset()

    def _truth(self) -> "dict[str, Any]":
        return {
            "sync": self.outputs.get(self.pins.sync, 0) if self.pins else 0,
            "led": self.outputs.get(self.pins.led, 0) if self.pins else 0,
            "gates": [self.outputs.get(pin, 0) for pin in self.pins.heaters] if self.pins else [],
            "eeproms": [list(sensor.eeprom.items()) for sensor in self.wiring.sensors],
            "has_watchdog": self.watchdog_due is not None,
            "longest_pass_us": self.longest_pass,
            "busy_time_us": self.busy_time,
            "bus_time_us": self.bus_time,
            "free_heap": _free_heap(),
        }

    def _do_trigger(self, level: bool) -> None:
        self.is_triggered = level

    def _do_power_cycle(self, _: None) -> None:
        for sensor in self.wiring.sensors:
            sensor.power_up(self.seconds)
        self.faults.add("reset")

    def _do_start(self, fault: str) -> None:
        self.faults.add(fault)
        if fault == "sda-low":
            self.wiring.buses[0].is_stuck = self.wiring.buses[0].is_shorted = True
        elif fault == "scl-low":
            self.wiring.buses[0].is_clock_held = True
        elif fault == "ir-pwm":
            self.wiring.sensors[FAULTY_HEAD].is_in_pwm_mode = True

    def _do_end(self, fault: str) -> None:
        self.faults.discard(fault)
        if fault == "sda-low":
            self.wiring.buses[0].is_shorted = False
        elif fault == "scl-low":
            self.wiring.buses[0].is_clock_held = False
        elif fault == "ir-unplugged":
            self.wiring.sensors[FAULTY_HEAD].power_up(self.seconds)


def _trade(message: "Any") -> "Any":
    print(json.dumps(message))
    if sys.implementation.name == "cpython":  # MicroPython does not buffer, and can't flush a pipe
        sys.stdout.flush()
    line = sys.stdin.readline()
    if not line:
        raise SystemExit
    return json.loads(line)


def _free_heap() -> "int | None":
    measure = getattr(gc, "mem_free", None)
    if measure is None:
        return None
    gc.collect()
    return int(measure())
