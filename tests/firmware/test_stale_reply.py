"""An RP2040 leaves its buffer as it was when a chip refuses a register's number."""

import sys
import time
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from heatstep_shared import codes


class Converter:
    """Answers so many more reads, and then none. It acknowledges `taken` bytes of a write."""

    def __init__(self):
        self.registers, self.answers, self.taken = {0: b"\x12\x34"}, 2, 3

    def writevto(self, _address, parts):
        if self.taken == 3:
            self.registers[parts[0][0]] = parts[1]
        return self.taken

    def readfrom_mem_into(self, _address, register, into):
        if self.answers:
            self.answers -= 1
            into[:] = self.registers[register]


@pytest.fixture
def wired(load, monkeypatch):
    """The chip, its bus and its driver."""
    chip = Converter()
    machine = SimpleNamespace(I2C=lambda *_, **__: chip, Pin=MagicMock())
    monkeypatch.setitem(sys.modules, "machine", machine)
    for name in ("ticks_us", "ticks_ms", "ticks_add", "ticks_diff", "sleep_us"):
        monkeypatch.setattr(time, name, lambda *_: 0, raising=False)
    driver = load("drivers.ads1115")
    bus = driver.Bus((0, 0, 1), driver.BUS_HZ)
    return chip, bus, driver.Ads1115(bus, 0x48, driver.RANGE_4V096)


@pytest.mark.parametrize("answers", [0, 1])
def test_a_converter_that_stops_answering_within_a_step_gives_no_value(wired, answers):
    chip, _, adc = wired
    adc.step(0)
    assert (adc.step(0), adc.value) == (codes.OK, 0x1234)
    chip.answers = answers
    assert (adc.step(0), adc.value) == (codes.NO_ANSWER, 0)


def test_a_conversion_that_was_never_started_does_not_give_the_last_one_again(wired):
    chip, _, adc = wired
    adc.step(0)
    chip.answers, chip.taken = 4, 0
    assert (adc.step(0), adc.value) == (codes.OK, 0x1234)
    assert (adc.step(0), adc.value) == (codes.NO_ANSWER, 0)


def test_no_true_reply_is_taken_for_a_refusal(wired):
    chip, bus, _ = wired
    for byte in range(256):
        chip.registers[0], chip.answers, reply = bytes([byte, byte]), 2, bytearray(2)
        assert (bus.read(0x48, 0, reply), reply) == (codes.OK, chip.registers[0])


@pytest.mark.parametrize("taken", [0, 1, 2, 3])
def test_a_write_succeeds_only_if_every_byte_is_acknowledged(wired, taken):
    chip, bus, _ = wired
    chip.taken = taken
    assert bus.write(0x48, 1, b"\x85\x83") == (codes.OK if taken == 3 else codes.NO_ANSWER)
