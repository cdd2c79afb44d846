"""The board's standard input and output, with the limits of USB or of a UART."""

from . import costs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

POLLIN, POLLOUT = 1, 4
HOST_BUFFER = 2048  # bytes a tick, which is more than the firmware can send
_USB_FIFO, _USB_TIMEOUT_US = 256, 500_000
_UART_FIFO, _UART_BYTE_US = 128, 87
_PIECE = 180


class SerialPort:
    """Stands in for both streams, their buffers, and `select`.

    `wait` spends microseconds, and `compute` those of a Pico's processor.
    """

    POLLIN, POLLOUT = POLLIN, POLLOUT

    def __init__(
        self, has_usb: bool, wait: "Callable[[int], int]", compute: "Callable[[int], None]"
    ) -> None:
        self.buffer, self.compute = self, compute
        self._has_usb, self._wait = has_usb, wait
        self._received, self._taken = b"", 0
        # Set aside at the start, so that a busy tick takes nothing from the firmware's heap.
        self._unsent = memoryview(bytearray(HOST_BUFFER + _USB_FIFO))
        self._count = self._room = self._line_busy_until = 0

    def exchange(self, received: bytes, room: int) -> None:
        """`room` is how many bytes the host's side will take in the next tick."""
        self._received, self._taken = self._received[self._taken :] + received, 0
        self._room = room

    def collect(self) -> "Iterator[memoryview]":
        """What the host takes in this tick, in small pieces."""
        taken = min(self._count, self._room)
        for start in range(0, taken, _PIECE):
            yield self._unsent[start : min(start + _PIECE, taken)]
        # A UART has no flow control, so what the host can't take is lost.
        self._count = self._count - taken if self._has_usb else 0
        self._unsent[: self._count] = bytes(self._unsent[taken : taken + self._count])

    def discard_input(self) -> bytes:
        received, self._received, self._taken = self._received[self._taken :], b"", 0
        return received

    def readinto(self, into: bytearray) -> int:
        while not self.can_read():
            self._wait(1000)
        self.compute(costs.BYTE_READ)
        into[0] = self._received[self._taken]
        self._taken += 1
        return 1

    def write(self, data: bytes) -> int:
        self.compute(costs.WRITE + costs.BYTE_WRITTEN * len(data))
        if not self._has_usb:
            now = self._wait(0)
            self._line_busy_until = max(self._line_busy_until, now) + len(data) * _UART_BYTE_US
            self._wait(max(self._line_busy_until - now - _UART_FIFO * _UART_BYTE_US, 0))
        elif self._count + len(data) > self._room + _USB_FIFO:
            self._wait(_USB_TIMEOUT_US)
            data = data[: max(self._room + _USB_FIFO - self._count, 0)]
        if len(data) == 1:
            self._unsent[self._count] = data[0]
        else:
            self._unsent[self._count : self._count + len(data)] = data
        self._count += len(data)
        return len(data)

    def can_read(self) -> bool:
        return self._taken < len(self._received)

    def can_write(self) -> bool:
        return self._count < self._room + _USB_FIFO

    def poll(self) -> "Poller":
        return Poller()


class Poller:
    def register(self, port: SerialPort, event: int) -> None:
        self._is_ready = port.can_read if event == POLLIN else port.can_write
        self._events, self._compute = ((port, event),), port.compute

    def ipoll(self, timeout_ms: int) -> "tuple[tuple[SerialPort, int], ...]":
        self._compute(costs.POLL)
        return self._events if self._is_ready() else ()
