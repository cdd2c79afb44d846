import numpy as np
import pytest

from heatstep.simulator.board import TICK
from heatstep_shared import codes
from heatstep_shared.fourier_guard import ARMED, EXCEEDED, IDLE, RUNNING, WARNING
from tests.virtual_rig import rig_with, virtual_rig


def fired(rig):
    """Fires the tunnel, and returns when on the session's timeline."""
    rig.session.arm(True)
    rig.run(3)
    rig.board.fire()
    return rig.session.now


def marked(**scenario):
    """The onset's source, and how long after the host's time of firing it is dated."""
    with virtual_rig(**scenario) as rig:
        when = fired(rig)
        last = rig.run(12).frames[-1]
    assert rig.kinds == ["onset", "sync"]
    return last.onset_source, last.onset_us / 1e6 - when


@pytest.fixture(scope="module")
def by_trigger():
    return marked()


def test_the_onset_is_marked_by_the_trigger(by_trigger):
    source, delay = by_trigger
    assert source == codes.BY_TRIGGER
    # The host's time trails: a frame leaves in the next one's fifth pass, and is read once a tick.
    assert 0 < delay < 5 * 0.005 + TICK


@pytest.mark.parametrize(
    ("scenario", "late"),
    # At 0.3 K/s, the air takes 1.7 s to leave the band that counts as quiet.
    [({}, 0.05), ({"rise": -15}, 0.05), ({"rise_time": 100}, 2.4)],
)
def test_with_no_trigger_the_onset_is_marked_by_the_air(by_trigger, scenario, late):
    source, delay = marked(trigger=False, **scenario)
    assert source == codes.BY_AIR
    assert -0.05 < delay - by_trigger[1] < late


def test_nothing_marks_an_onset_until_the_board_is_armed():
    with virtual_rig() as rig:
        rig.run(1).board.fire()
        assert {frame.guard for frame in rig.run(3).frames} == {IDLE}
        rig.session.arm(True)
        assert rig.run(3).frames[-1].guard == ARMED  # though the trigger is still high


def test_the_guard_warns_then_trips_in_the_frames_and_on_the_led():
    limit = 0.01 * 0.015**2 / (0.2 / 1200 / 1250)
    with virtual_rig(rig_with(wall={"fourier_limit": 0.01})) as rig:
        fired(rig)
        rig.board.wants_truth = True
        lit = {}
        for _ in range(200):
            lit.setdefault(rig.run(0.1).frames[-1].guard, []).append(rig.board.truth["led"])
    onset = rig.frames[-1].onset_us
    for state, share in ((WARNING, 0.8), (EXCEEDED, 1.0)):
        first = next(frame for frame in rig.frames if frame.guard == state)
        assert 0 <= (first.time_us - onset) / 1e6 - share * limit <= 0.101
    assert all(frame.guard == frame.host_guard for frame in rig.frames)
    assert rig.kinds[-2:] == ["fourier-warning", "fourier-exceeded"]
    changes = {state: np.count_nonzero(np.diff(lit[state][2:23])) for state in lit}
    assert [changes[state] for state in (RUNNING, WARNING, EXCEEDED)] == [0, 4, 20]


def test_the_host_reports_a_board_whose_guard_disagrees(monkeypatch):
    monkeypatch.setattr("heatstep.instrument.rig.channels.limit_ms", lambda rig: 2000)
    with virtual_rig() as rig:
        fired(rig)
        rig.run(3)
    (event,) = [each for each in rig.events if each.kind == "guard-disagrees"]
    assert "says warning and the host's says running" in event.message
