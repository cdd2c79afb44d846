import numpy as np
import pytest

from heatstep.instrument.setup.flashing import firmware_files
from heatstep_shared import codes
from tests.emulator.installing import install, released_firmware
from tests.emulator.timing import RIGS, TICK_WRAP, asked_again, stalled, started, watched
from tests.virtual_rig import quick_rig

_MOST_BUSY = 0.55
_WRAPS_AT = 5.5  # s after power-up


def full_rates(rig):
    channels = [each for each in rig.session.channels if each.kind != "sync"]
    return {each.id: 50 if each.kind == "ad8495" else 10 for each in channels}


@pytest.mark.parametrize("usb_latency", [50e-6, 1e-3])
@pytest.mark.parametrize("name", RIGS)
def test_no_frame_is_late_through_the_tick_wrap_a_stall_and_resends(power_up, name, usb_latency):
    with power_up(usb_latency=usb_latency, uptime=TICK_WRAP - _WRAPS_AT) as pico:
        rig = started(pico, RIGS[name])
        steady = watched(rig, 3)
        assert pico.time - steady.duration < _WRAPS_AT < pico.time
        stall = stalled(rig)
        sent = rig.port.sent
        resends = asked_again(rig, 3)
        frame_bytes = sent / len(rig.frames)
    assert steady.busy <= _MOST_BUSY
    assert rig.port.sent - sent > 3 * 40 * frame_bytes
    for stretch in (steady, stall, resends):
        assert stretch.rates() == pytest.approx(full_rates(rig), rel=0.01)
    assert not any(frame.flags & codes.LATE for frame in rig.frames)
    assert set(np.diff([frame.time_us for frame in rig.frames])) == {100_000}
    assert rig.frames[-1].time_us / 1e6 > rig.session.now - 0.5
    assert set(rig.kinds) <= {"board-lost", "board-found"}


def test_a_console_that_writes_a_byte_at_a_time_is_found_out(image, tmp_path):
    files, name = firmware_files(), "heatstep_board/console.py"
    _, start, write = released_firmware()[name].partition(b"    def write(")
    files[name] += start + write + b"_MOST_WRITTEN = 48\n"
    needed = b"self._output, self._writable = sys.stdout.buffer, writable; "
    files[name] = files[name].replace(b"self._byte, ", needed + b"self._byte, ", 1)
    with install(image, files, tmp_path / "flash.bin")() as pico:
        stretch = watched(started(pico, RIGS["full"]), 2)
    assert stretch.busy > _MOST_BUSY


@pytest.mark.parametrize("name", RIGS)
def test_the_quick_simulator_is_as_busy_as_the_emulator(power_up, name):
    with power_up() as pico:
        emulated = watched(started(pico, RIGS[name]), 2).busy
    with quick_rig(RIGS[name]) as rig:
        rig.session.heat(True)
        rig.session.arm(True)
        rig.board.wants_truth = True
        before = rig.run(1).board.truth["busy_time_us"]
        simulated = (rig.run(2).board.truth["busy_time_us"] - before) / 2e6
    assert simulated == pytest.approx(emulated, rel=0.1)
