"""One configuration at work: what is read in each 5 ms slot of a frame."""

import gc

from heatstep_board.drivers import ads1115
from heatstep_board.drivers.max31856 import Max31856
from heatstep_board.hardware import Hardware
from heatstep_board.heads import Heads
from heatstep_board.onset import Onset
from heatstep_shared import codes, frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SLOT_US = 5000
_SLOTS = frames.PERIOD_US // SLOT_US
# The heads come together, because steady traffic on their bus biases them.
_FIRST_HEAD = 1
_FIRST_AMPLIFIER = 5
_PITOT_START = 10
_MEND_BUSES = 13
_COLLECT = 19

_THERMOCOUPLE_ADC = 0x48
_PITOT_ADC = 0x49
_HIGHEST_PITOT = 26400  # 3.3 V: beyond its supply, the input is clamped
_AIR_LASTS_FRAMES = 10


class Measurement:
    def __init__(self, hardware: Hardware, settings: "dict[str, Any]") -> None:
        self._hardware, self._stream = hardware, hardware.stream
        hardware.is_supply_cut |= settings["supply_cut"]
        self.heads = Heads(hardware, settings["heads"])
        self.onset = Onset(
            hardware.pins,
            hardware.clock,
            self._stream,
            settings["limit_ms"],
            settings["onset_rise"],
        )
        self._amplifiers = [
            (index, Max31856(hardware.spi, hardware.chip_selects[index], letter, settings["mains"]))
            for index, letter in settings["max31856"]
        ]
        self._is_fast_input = [index in settings["ad8495"] for index in range(4)]
        self._fast = ads1115.Ads1115(hardware.analog_bus, _THERMOCOUPLE_ADC, ads1115.RANGE_2V048)
        self._converting = -1
        self._pitot = ads1115.Ads1115(hardware.analog_bus, _PITOT_ADC, ads1115.RANGE_4V096)
        self._least_pitot: int | None = settings["least_pitot"]
        air: tuple[int, float, float] = settings["air"] or (-1, 0.0, 0.0)
        self._air_channel, self._air_scale, self._air_offset = air
        self._air: float | None = None
        self._air_age = 0
        self._slot, self._late = -1, 0

    def step(self, is_late: bool) -> None:
        if self._slot < 0:
            self._stream.open(self._hardware.clock)
            self._slot, is_late = 0, False
        if is_late:
            self._late = codes.LATE
        if self._slot == _SLOTS or (is_late and self._stream.age_us() > frames.PERIOD_US):
            self._next_frame()
        slot = self._slot
        self._slot += 1
        self.onset.watch_trigger()
        self._step_fast_inputs(slot % 4)
        if 0 <= slot - _FIRST_HEAD < len(self.heads.all):
            head = self.heads.all[slot - _FIRST_HEAD]
            self.heads.step(head, self._air)
            if head.is_bare and slot == _FIRST_HEAD and self._air_channel < 0 and head.surface:
                self.onset.watch_air(head.surface * 0.02, 0.1)  # its wall stands in for the air
        elif 0 <= slot - _FIRST_AMPLIFIER < len(self._amplifiers):
            index, amplifier = self._amplifiers[slot - _FIRST_AMPLIFIER]
            status = amplifier.read()
            self._add(codes.MAX31856 + index, status, amplifier.value, 0, 0.1)
        elif self._least_pitot is not None and slot == _PITOT_START:
            self._pitot.start(0)
        elif self._least_pitot is not None and slot == _PITOT_START + 1:
            self._finish_pitot(self._least_pitot)
        elif slot == _MEND_BUSES:
            self.heads.mend_bus()
            self._hardware.analog_bus.mend()
        elif slot == _COLLECT and self._stream.header.sequence % 10 == 0:
            gc.collect()  # at a known moment, and before there is much to sweep

    def _next_frame(self) -> None:
        # A late frame can end before a head's turn, and its heater must not run on unchecked.
        if self._slot < _FIRST_HEAD + len(self.heads.all):
            self._hardware.heaters.all_off()
        self.onset.report()
        self._stream.header.flags = self.heads.flags() | self._late
        self._stream.close()
        self._stream.open(self._hardware.clock)
        self._slot = self._late = 0
        if self._air_age < _AIR_LASTS_FRAMES:
            self._air_age += 1
        else:
            self._air = None

    def _step_fast_inputs(self, index: int) -> None:
        adc = self._fast
        if self._converting >= 0:
            status, value = adc.finish(), adc.value
            # With its thermocouple open, an AD8495 goes to its upper rail.
            if value == ads1115.FULL_SCALE:
                status, value = codes.OPEN_CIRCUIT, 0
            self._add(codes.AD8495 + self._converting, status, value, adc.ago_us(), 0.02)
        self._converting = index if self._is_fast_input[index] else -1
        if self._converting >= 0:
            adc.start(index)

    def _finish_pitot(self, least: int) -> None:
        status, value = self._pitot.finish(), self._pitot.value
        if not status and not least <= value < _HIGHEST_PITOT:
            status, value = codes.BROKEN_LOOP if value < least else codes.OUT_OF_RANGE, 0
        self._stream.add(codes.PITOT, status, value, self._pitot.ago_us())

    def _add(self, channel: int, status: int, value: int, ago_us: int, period: float) -> None:
        self._stream.add(channel, status, value, ago_us)
        if channel == self._air_channel and not status:
            air = value * self._air_scale + self._air_offset
            self._air, self._air_age = air, 0
            self.onset.watch_air(air, period)
