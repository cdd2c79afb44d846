"""Run by board.py on MicroPython. The fakes give canned replies, so they allocate nothing."""

import gc
import json
import sys
from array import array

SKIPPED, COUNTED = 200, 2000
allocated, bus_time = array("i", [0] * COUNTED), array("i", [0] * COUNTED)


def pec(message):
    crc = 0
    for byte in message:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 7 if crc & 128 else crc << 1) & 255
    return crc


# 34.85 °C from each head, and 20 °C from each amplifier.
HEADS = {
    address << 8 | cell: bytes((40, 60, pec((address << 1, cell, address << 1 | 1, 40, 60))))
    for address in (0x5A, 0x5B, 0x5C)
    for cell in (6, 7)
}
AMPLIFIER = b"\x91\x03" + bytes(10) + b"\x01\x40\x00\x00"


def copy(source, into):
    for index in range(len(into)):
        into[index] = source[index]


class Fake:
    """Every module, stream and peripheral at once."""

    IN = OUT = OPEN_DRAIN = PULL_UP = PULL_DOWN = POLLIN = 1
    POLLOUT = 4
    platform, implementation = "rp2", sys.implementation

    def __init__(self):
        self.now = self.passes = self.taken = self.used = self.on_bus = 0
        self.commands, self.configs = sys.stdin.read().encode(), {0x48: b"", 0x49: b""}
        self.stdin = self.stdout = self.buffer = self
        self.Pin = self.PWM = self.WDT = self.I2C = self
        self.print_exception = sys.print_exception

    def __call__(self, *_, **__):
        return self

    def ignore(self, _=None):
        return 1

    value = duty_u16 = feed = write = sleep_ms = collect = mem_free = deinit = ignore
    init = __call__

    def SPI(self, *_, **__):
        return Spi()

    def poll(self):
        return Poller()

    def unique_id(self):
        return b"x"

    def scan(self):
        return []

    def ticks_us(self):
        return self.now

    def ticks_ms(self):
        return self.now // 1000

    def ticks_add(self, ticks, change):
        return ticks + change

    def ticks_diff(self, later, earlier):
        return later - earlier

    def readinto(self, into):
        into[0] = self.commands[self.taken]
        self.taken += 1

    def writevto(self, address, pieces):
        self.configs[address] = pieces[1]
        self.on_bus += (9 * 4 + 3) * 10 // 4
        return 3

    def readfrom_mem_into(self, address, register, into):
        if address >= 0x5A:
            copy(HEADS[address << 8 | register], into)
            self.on_bus += (9 * 6 + 3) * 10
        else:
            copy(self.configs[address] if register else b"\x55\x00", into)
            self.on_bus += (9 * 5 + 3) * 10 // 4

    def sleep_us(self, microseconds):
        self.now += microseconds
        index, self.passes = self.passes - SKIPPED, self.passes + 1
        if index == COUNTED:
            print(json.dumps([list(allocated), list(bus_time)]))
            raise SystemExit
        if index >= 0:
            allocated[index], bus_time[index] = gc.mem_alloc() - self.used, self.on_bus
        gc.collect()
        self.used, self.on_bus = gc.mem_alloc(), 0


class Spi:
    def write(self, data):
        fake.on_bus += 8 * len(data)

    def readinto(self, into):
        copy(AMPLIFIER, into)
        self.write(into)


class Poller:
    def register(self, _, event):
        self.is_output = event == Fake.POLLOUT

    def ipoll(self, _):
        return (1,) if self.is_output or fake.taken < len(fake.commands) else ()


fake = Fake()
sys.path[:0] = sys.argv[1:]
sys.modules.update(dict.fromkeys(("machine", "time", "select", "gc", "sys"), fake))
__import__("main")
