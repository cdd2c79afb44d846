"""The one loop: every 5 ms it measures a little, then listens and talks a little."""

import time

from heatstep_board.boards import pins
from heatstep_board.commands import Commands
from heatstep_board.console import Console
from heatstep_board.hardware import Hardware
from heatstep_board.measurement import SLOT_US
from heatstep_board.sender import Sender
from heatstep_board.stream import Stream
from heatstep_shared import framing

_CATCH_UP_US = 20_000  # a shorter delay, such as a collection, is made up; a longer one is flagged
_SHORTEST_REST_US = 1500  # lets a conversion finish while catching up


def run_forever(stream: Stream) -> None:
    hardware = Hardware(pins, stream)
    console, decoder, clock = Console(pins.has_usb), framing.Decoder(), hardware.clock
    sender = Sender(console, stream)
    commands = Commands(hardware, sender)
    due = time.ticks_us()
    while True:
        clock.update()
        started = clock.ticks
        is_late = time.ticks_diff(clock.ticks, due) > _CATCH_UP_US
        due = time.ticks_add(clock.ticks if is_late else due, SLOT_US)
        hardware.heaters.feed_watchdog()
        commands.watch_host()
        if commands.measurement:
            commands.measurement.step(is_late)
        rested = time.ticks_add(time.ticks_us(), _SHORTEST_REST_US)

        before = commands.measurement
        received = console.read()
        if received:
            for kind, payload in decoder.feed(received):
                if kind == framing.COMMAND:
                    commands.handle(payload)
        sender.pump()

        now = time.ticks_us()
        if commands.measurement is before:
            hardware.load.add(time.ticks_diff(now, started))
        else:  # the time that configuring took is not owed
            hardware.load.restart()
            due = time.ticks_add(now, SLOT_US)
        time.sleep_us(max(time.ticks_diff(due, now), time.ticks_diff(rested, now), 0))
