"""Finds and opens the board's serial port."""

import errno
import sys
from contextlib import suppress
from typing import Protocol

import serial
from serial.tools.list_ports import comports

from heatstep.errors import InputError

if sys.platform == "win32":
    _OPENING_ERRORS = (OSError, ValueError)
else:
    import termios

    # pyserial lets the last through when a port vanishes as it is being opened.
    _OPENING_ERRORS = (OSError, ValueError, termios.error)

_BAUD = 115200
_SILICON_LABS = 0x10C4
# Raspberry Pi, Espressif, and the USB bridges on ESP32 boards: Silicon Labs and WCH.
_VENDORS = (0x2E8A, 0x303A, _SILICON_LABS, 0x1A86)
_READ_WAIT = 0.02  # s


class NoBoardError(InputError):
    """No USB port looks like a board's."""


class Port(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def close(self) -> None: ...


class _SerialPort:
    """An ESP32 DevKit resets, and forgets its latched faults, if RTS is ever on without DTR."""

    def __init__(self, name: str, vendor: int | None) -> None:
        self._port = port = serial.serial_for_url(
            name, _BAUD, timeout=_READ_WAIT, write_timeout=1, exclusive=True, do_not_open=True
        )
        self.read, self.write = port.read, port.write
        # On Windows, this vendor's driver may raise RTS first if it is left to raise both.
        port.dtr = port.rts = not (sys.platform == "win32" and vendor == _SILICON_LABS)
        port.open()
        if not port.dtr:
            port.dtr = True
            port.rts = True

    def close(self) -> None:
        with suppress(OSError):  # the port has gone, or has no such lines
            self._port.rts = False  # before DTR, which Windows would drop first
        self._port.close()


def find_port() -> str:
    found = sorted(port.device for port in comports() if port.vid in _VENDORS)
    if len(found) > 1:
        raise InputError(f"Several boards are plugged in: {', '.join(found)}. Choose with --port.")
    if not found:
        raise NoBoardError(
            "No board was found. Plug it in with a data cable, or name its port with --port. "
            "`heatstep simulate` starts a virtual one."
        )
    return found[0]


class PortOpener:
    """Opens a port, and later the same board again, even if it comes back under another name."""

    def __init__(self, name: str | None) -> None:
        self.name = name
        self._usb_serial: str | None = None

    def __call__(self) -> Port:
        ports = comports()
        usb_serials = {port.device: port.serial_number for port in ports}
        name = self.name or find_port()
        if self._usb_serial and usb_serials.get(name) != self._usb_serial:
            same = [each for each, number in usb_serials.items() if number == self._usb_serial]
            name = same[0] if len(same) == 1 else name
        port = _open(name, next((each.vid for each in ports if each.device == name), None))
        self.name, self._usb_serial = name, usb_serials.get(name)
        return port


def _open(name: str, vendor: int | None) -> Port:
    try:
        return _SerialPort(name, vendor)
    except _OPENING_ERRORS as error:
        number = getattr(error, "errno", None)
        # On Windows pyserial gives no number, and a port in use is a PermissionError in its text.
        if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
            raise InputError(
                f"The port {name} is in use by another program, such as a heatstep that is still "
                "running or a serial monitor. Close that first."
            ) from None
        if number == errno.EACCES:
            cause = "permission is denied. Add your user to the dialout group, and log in again"
        elif number == errno.ENOENT or "FileNotFoundError" in str(error):
            others = ", ".join(sorted(port.device for port in comports() if port.vid)) or "none"
            cause = f"there is no such port. Check the cable and the name. USB ports here: {others}"
        else:
            cause = f"{error}. Check its name"
        raise InputError(f"The port {name} can't be opened: {cause}.") from None
