"""A data frame: a tenth of a second of samples, each with its own time and status.

Times are whole seconds and a fraction, since integers from 2^30 allocate on the board.
"""

import struct

PERIOD_US = 100_000
MOST_SAMPLES = 36

# Stream, sequence, seconds, microseconds, flags, guard, onset source, onset seconds and ms.
_HEADER = "<HIIIBBBiH"
# Channel, status, time from the frame's start in steps of 10 µs, raw value.
SAMPLE = "<BBhi"
HEADER_SIZE = struct.calcsize(_HEADER)
SAMPLE_SIZE = struct.calcsize(SAMPLE)
TICK_US = 10
LARGEST_FRAME = HEADER_SIZE + MOST_SAMPLES * SAMPLE_SIZE
FARTHEST_SAMPLE_US = 32767 * TICK_US


class Header:
    """`stream` is the host's number for one configuration, in which `sequence` counts from 0.

    `guard` is the Fourier guard's state at the frame's start. `onset` is (seconds, ms).
    """

    def __init__(self, stream: int) -> None:
        self.stream = stream
        self.sequence = self.seconds = self.microseconds = 0
        self.flags = self.guard = self.onset_source = 0
        self.onset = (0, 0)


def pack_sample(
    frame: bytearray, index: int, channel: int, status: int, offset_us: int, value: int
) -> None:
    place = HEADER_SIZE + index * SAMPLE_SIZE
    struct.pack_into(SAMPLE, frame, place, channel, status, offset_us // TICK_US, value)


def pack_header(frame: "bytearray | memoryview", header: Header, samples: int) -> int:
    """Returns the frame's length."""
    struct.pack_into(
        _HEADER,
        frame,
        0,
        header.stream,
        header.sequence,
        header.seconds,
        header.microseconds,
        header.flags,
        header.guard,
        header.onset_source,
        header.onset[0],
        header.onset[1],
    )
    return HEADER_SIZE + samples * SAMPLE_SIZE


def unpack(frame: bytes) -> "tuple[Header, list[tuple[int, int, int, int]]]":
    """The header, and each sample as (channel, status, µs from the frame's start, value)."""
    if len(frame) < HEADER_SIZE or (len(frame) - HEADER_SIZE) % SAMPLE_SIZE:
        raise ValueError("not the length of a frame")
    fields = struct.unpack_from(_HEADER, frame)
    header = Header(fields[0])
    header.sequence, header.seconds, header.microseconds = fields[1:4]
    header.flags, header.guard, header.onset_source = fields[4:7]
    header.onset = (fields[7], fields[8])
    samples = []
    for place in range(HEADER_SIZE, len(frame), SAMPLE_SIZE):
        channel, status, ticks, value = struct.unpack_from(SAMPLE, frame, place)
        samples.append((channel, status, ticks * TICK_US, value))
    return header, samples
