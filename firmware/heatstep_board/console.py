"""Standard input and output, in amounts that never wait. The limits are for one 5 ms pass."""

import select
import sys

# 48 bytes leave an ESP32's UART in 4.2 ms, so its FIFO never fills. It has no flow control, and
# up to 58 bytes arrive in a pass, so reading must outrun that.
_UART_WRITE, _UART_READ = 48, 128
# USB holds back what is not read, and each byte read takes a Pico a twentieth of a millisecond.
_USB_WRITE, _USB_READ = 256, 48
_BUFFER = 256  # and all of it may be read in a pass that has nothing to measure
_PACKET = 64
_PADDING = b"\n" * _PACKET  # empty lines, which a decoder skips
_NEWLINE = 10


class Console:
    """`has_more` says that the last read left bytes waiting, or may have."""

    def __init__(self, has_usb: bool) -> None:
        self._has_usb, self._most_read = has_usb, _USB_READ if has_usb else _UART_READ
        # The buffers, because the text streams would turn LF into CRLF.
        self._read_into, self._write = sys.stdin.buffer.readinto, sys.stdout.buffer.write
        readable, writable = select.poll(), select.poll()
        readable.register(sys.stdin, select.POLLIN)
        writable.register(sys.stdout, select.POLLOUT)
        # Unlike poll, ipoll allocates nothing. It yields once if the stream is ready.
        self._if_readable, self._if_writable = readable.ipoll, writable.ipoll
        self._byte, self._line, self._length = bytearray(1), bytearray(_BUFFER), 0
        self.has_more = False

    def read_line(self, is_measuring: bool) -> bytes:
        """Empty until a line is whole, or fills the buffer."""
        self.has_more = False
        for _ in self._if_readable(0):
            return self._read(self._most_read if is_measuring else _BUFFER)
        return b""

    def _read(self, most: int) -> bytes:
        """A poll promises one byte, and a longer read could wait for ever."""
        byte, line, length = self._byte, self._line, self._length
        read_into, if_readable = self._read_into, self._if_readable
        stop = min(length + most, _BUFFER)
        while True:
            read_into(byte)
            line[length] = byte[0]
            length += 1
            if length == stop or byte[0] == _NEWLINE:
                self.has_more = True
                break
            for _ in if_readable(0):
                break
            else:
                break
        if byte[0] == _NEWLINE or length == _BUFFER:
            self._length = 0
            return bytes(memoryview(line)[:length])
        self._length = length
        return b""

    def write(self, line: bytes, start: int) -> int:
        """Writes from `start` for as long as it is safe, and returns where it stopped."""
        if not self._has_usb:
            stop = min(start + _UART_WRITE, len(line))
            self._write(line[start:stop])
            return stop
        # A poll promises room for one byte, and a write that does not fit waits for 500 ms. But the
        # queue empties in whole packets, so if only those go in, room for a byte is room for one.
        stop = min(start + _USB_WRITE, len(line))
        while start < stop:
            for _ in self._if_writable(0):
                break
            else:
                break
            packet = line[start : start + _PACKET]
            size = len(packet)
            self._write(packet if size == _PACKET else packet + _PADDING[size:])
            start += size
        return start
