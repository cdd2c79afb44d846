import sys
from types import SimpleNamespace

import pytest
import serial

from heatstep.errors import InputError
from heatstep.instrument.link import ports


class DevKitOnWindows(serial.SerialBase):
    """Its driver raises RTS before DTR on opening, and drops DTR before RTS on closing."""

    def __init__(self):
        super().__init__()
        self.lines, self.resets = {"dtr": False, "rts": False}, 0

    def drive(self, line, level):
        self.lines[line] = level
        self.resets += self.lines == {"dtr": False, "rts": True}

    def _update_dtr_state(self):
        self.drive("dtr", self.dtr)

    def _update_rts_state(self):
        self.drive("rts", self.rts)

    def open(self):
        self._update_rts_state()
        self._update_dtr_state()
        self.is_open = True

    def close(self):
        self.drive("dtr", False)
        self.drive("rts", False)

    def write(self, data):
        return len(data)


def test_opening_and_closing_a_port_on_windows_does_not_reset_an_esp32(monkeypatch):
    board = DevKitOnWindows()
    listed = SimpleNamespace(device="COM7", vid=0x10C4, serial_number="0001")
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ports, "comports", lambda: [listed])
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: board)
    port = ports.PortOpener(None)()
    assert board.lines == {"dtr": True, "rts": True}
    port.close()
    assert board.resets == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs termios")
def test_a_port_that_vanishes_while_it_is_opened_gives_an_error_that_a_session_outlives(
    monkeypatch,
):
    import os
    import termios

    def vanish(*_):
        raise termios.error(5, "Input/output error")

    monkeypatch.setattr(termios, "tcflush", vanish)
    ours, theirs = os.openpty()
    try:
        with pytest.raises(InputError, match="Input/output error"):
            ports.PortOpener(os.ttyname(theirs))()
    finally:
        os.close(ours)
        os.close(theirs)
