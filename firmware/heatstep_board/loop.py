"""The one loop: every 5 ms it measures a little, then listens and talks a little.

On a Pico each call costs some 40 µs, so what runs in every pass is written with few of them.
"""

from time import sleep_us, ticks_add, ticks_diff, ticks_us

from heatstep_board.boards import pins
from heatstep_board.commands import Commands
from heatstep_board.console import Console
from heatstep_board.hardware import Hardware
from heatstep_board.measurement import SLOT_US
from heatstep_board.sender import Sender
from heatstep_board.stream import Stream

_CATCH_UP_US = 20_000  # a shorter delay, such as a collection, is made up; a longer one is flagged
_LONGEST_REST_US = 1500  # that a conversion can need while the loop catches up
_PASSES_A_ROUND = 6  # a quiet link and the watchdog need only one look in each
_LONGEST_WAIT_FOR_LINK = 20  # passes
_PASSES_A_FOLD = 40


def run_forever(stream: Stream, unbroken: "list[bytearray]") -> None:
    """`unbroken` is let go once all that lasts has its place."""
    hardware = Hardware(pins, stream)
    console = Console(pins.has_usb)
    sender = Sender(console, stream)
    commands = Commands(hardware, sender)
    unbroken.clear()
    clock, passes, has_usb = hardware.clock, hardware.load.recent, pins.has_usb
    measurement, due = commands.measurement, ticks_us()
    since_link, is_link_busy = 0, True
    while True:
        started = ticks_us()
        behind = ticks_diff(started, due)
        is_late = behind > _CATCH_UP_US
        if is_late:
            due, behind = started, 0
        has_time = (measurement.step(due, is_late) if measurement else True) and behind < SLOT_US
        due = ticks_add(due, SLOT_US)

        # USB holds back what is not read, so it can wait for a pass with time. A UART can't.
        since_link += 1
        if (
            (has_time and (is_link_busy or since_link >= _PASSES_A_ROUND))
            or since_link == _LONGEST_WAIT_FOR_LINK
            or is_late
            or not has_usb
        ):
            since_link = 0
            clock.update()
            hardware.heaters.feed_watchdog()
            if len(passes) > _PASSES_A_FOLD:
                hardware.load.fold()
            is_link_busy = commands.listen(console)
            is_link_busy = sender.pump() or is_link_busy

        now = ticks_us()
        if commands.measurement is measurement:
            passes.append(ticks_diff(now, started))
        else:  # the time that configuring took is not owed
            measurement, due = commands.measurement, ticks_add(now, SLOT_US)
            hardware.load.restart()
        rest = ticks_diff(due, now)
        if rest < _LONGEST_REST_US:
            rest = max(rest, measurement.converting_us() if measurement else 0, 0)
        sleep_us(rest)
