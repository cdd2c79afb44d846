import base64
import json
import subprocess
import sys
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heatstep.instrument.setup.firmware_files import shared_folder
from heatstep_shared import frames, framing
from tests.virtual_rig import require

seeded = settings(derandomize=True, deadline=None, max_examples=300, database=None)

messages = st.tuples(
    st.sampled_from([framing.COMMAND, framing.REPLY, framing.DATA]), st.binary(max_size=320)
)
samples = st.lists(
    st.tuples(
        st.integers(0, 255),
        st.integers(0, 255),
        st.integers(-32767, 32767).map(lambda ticks: 10 * ticks),
        st.integers(-(2**31), 2**31 - 1),
    ),
    max_size=frames.MOST_SAMPLES,
)
headers = st.fixed_dictionaries(
    {
        "stream": st.integers(0, 0xFFFF),
        "sequence": st.integers(0, 2**32 - 1),
        "seconds": st.integers(0, 2**32 - 1),
        "microseconds": st.integers(0, 999_999),
        "flags": st.integers(0, 255),
        "guard": st.integers(0, 4),
        "onset_source": st.integers(0, 3),
        "onset": st.tuples(st.integers(-(2**31), 2**31 - 1), st.integers(0, 999)),
    }
)
damages = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=8) | st.just(b"~\n=")),
    max_size=4,
)


def damaged(data, edits):
    for place, removed, inserted in edits:
        at = int(place * len(data))
        data = data[:at] + inserted + data[at + removed :]
    return data


def decoded(data, size):
    decoder = framing.Decoder()
    return [line for at in range(0, len(data), size) for line in decoder.feed(data[at : at + size])]


def sound(lines):
    return [line for line in lines if line[0] not in (framing.TEXT, framing.DAMAGED)]


def packed(fields, rows):
    frame, header = bytearray(frames.LARGEST_FRAME), frames.Header(0)
    vars(header).update(fields)
    for index, row in enumerate(rows):
        frames.pack_sample(frame, index, *row)
    return bytes(frame[: frames.pack_header(frame, header, len(rows))])


def test_a_line_is_as_the_protocol_document_says():
    body = b"\x04abc"
    line = b"~" + base64.b64encode(body + zlib.crc32(body).to_bytes(4, "little")) + b"\n"
    assert framing.encode(framing.DATA, b"abc") == line


@seeded
@given(st.lists(messages, max_size=5), st.integers(1, 700))
def test_any_messages_round_trip_in_any_chunks_and_hold_no_control_byte(sent, size):
    data = b"".join(framing.encode(*message) for message in sent)
    assert decoded(data, size) == sent
    assert not set(data) & set(range(32)) - {10}


@seeded
@given(headers, samples)
def test_any_frame_round_trips(fields, rows):
    header, found = frames.unpack(packed(fields, rows))
    assert (vars(header), found) == (fields, rows)


@seeded
@given(st.lists(messages, min_size=1, max_size=5), damages, st.floats(0, 1), st.integers(1, 700))
def test_damage_gives_no_wrong_message_and_the_next_one_arrives(sent, edits, kept, size):
    data = damaged(b"".join(framing.encode(*message) for message in sent), edits)
    data = data[: int(kept * len(data))] + framing.encode(framing.DATA, b"next")
    *found, last = sound(decoded(data, size))
    assert set(found) <= set(sent)
    assert last == (framing.DATA, b"next")


def test_every_single_flipped_bit_is_caught_or_harmless():
    message = framing.DATA, bytes(range(40))
    line = framing.encode(*message)
    outcomes = [
        sound(decoded(line[:at] + bytes([line[at] ^ 1 << bit]) + line[at + 1 :] + b"\n", 99))
        for at in range(len(line))
        for bit in range(8)
    ]
    assert all(found in ([], [message]) for found in outcomes)
    assert outcomes.count([]) > 0.95 * len(outcomes)


def test_boot_text_is_text_and_endless_garbage_is_not_kept():
    decoder = framing.Decoder()
    assert decoder.feed(b"rst:0x1 (POWERON)\r\n") == [(framing.TEXT, b"rst:0x1 (POWERON)")]
    for _ in range(100):
        decoder.feed(b"\xff" * 1000)
    garbage, message = decoder.feed(framing.encode(framing.REPLY, b"{}"))
    assert len(garbage[1]) <= framing.LONGEST_LINE
    assert message == (framing.REPLY, b"{}")


@pytest.mark.parametrize("length", [0, 22, 24, 30])
def test_a_payload_of_no_frames_length_is_refused(length):
    with pytest.raises(ValueError, match="length"):
        frames.unpack(bytes(length))


_ON_MICROPYTHON = """
import json, sys
from heatstep_shared import frames, framing
for line in sys.stdin:
    data, size, fields, rows = json.loads(line)
    data, decoder, found = bytes.fromhex(data), framing.Decoder(), []
    for at in range(0, len(data), size):
        lines = decoder.feed(data[at : at + size])
        found += [framing.encode(*each).hex() for each in lines if each[0] > framing.DAMAGED]
    frame, header = bytearray(frames.LARGEST_FRAME), frames.Header(0)
    for name, value in fields.items():
        setattr(header, name, value)
    for index, row in enumerate(rows):
        frames.pack_sample(frame, index, *row)
    payload = bytes(frame[: frames.pack_header(frame, header, len(rows))])
    print(json.dumps([found, payload.hex(), frames.unpack(payload)[1]]))
"""


def test_micropython_reads_and_writes_the_same_bytes_and_survives_the_same_damage():
    require("micropython")
    cases = []

    @seeded
    @given(st.lists(messages, max_size=4), damages, st.integers(1, 700), headers, samples)
    def gather(sent, edits, size, fields, rows):
        cases.append((sent, edits, size, fields, rows))

    gather()
    questions = [
        [damaged(b"".join(framing.encode(*m) for m in sent), edits).hex(), size, fields, rows]
        for sent, edits, size, fields, rows in cases
    ]
    script = f"import sys; sys.path.insert(0, {str(shared_folder().parent)!r})" + _ON_MICROPYTHON
    answers = subprocess.run(
        [sys.executable, "-m", "micropython_unix", "-X", "heapsize=150000", "-c", script],
        input="".join(json.dumps(each) + "\n" for each in questions),
        capture_output=True,
        text=True,
        check=True,
    ).stdout.splitlines()
    for (sent, edits, _, fields, rows), answer in zip(cases, answers, strict=True):
        found, payload, unpacked = json.loads(answer)
        lines = [framing.encode(*message).hex() for message in sent]
        assert set(found) <= set(lines) if edits else found == lines
        assert bytes.fromhex(payload) == packed(fields, rows)
        assert list(map(tuple, unpacked)) == rows
