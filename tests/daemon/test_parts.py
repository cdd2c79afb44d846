"""What would take the real process hours to show."""

from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest

from heatstep.daemon.history import Cursor, History, frame_row
from heatstep.daemon.run import Run, RunPlan
from heatstep.daemon.worker import Worker, WorkerError
from heatstep.errors import HeatstepError
from heatstep.files.run.reader import read_run
from heatstep.instrument.recorder import start_run
from tests.daemon.running import PATIENCE
from tests.virtual_rig import full_rig, rig_with, virtual_rig


def test_a_stuck_job_is_killed_and_the_next_is_answered():
    others = set(psutil.Process().children())
    with closing(Worker(PATIENCE)) as worker:
        worker.submit("start").result()
        (process,) = set(psutil.Process().children()) - others
        for each in (process, *process.children()):
            each.suspend()
        worker._patience = 0.1
        with pytest.raises(WorkerError, match=r"took over 0\.1 s"):
            worker.submit("start").result(PATIENCE)
        worker._patience = PATIENCE
        with pytest.raises(HeatstepError, match="no such file"):
            worker.submit("estimate", Path("absent.heatstep")).result()


@pytest.mark.parametrize("whole", [True, False])
def test_a_viewer_that_follows_a_long_history_holds_what_a_new_one_gets(whole):
    history, cursor, held = History(2, whole), Cursor(), []
    for number in range(20_000):
        history.add(np.array([number / 10, 2 * number / 10]))
        if number % 777 == 0 or number == 19_999:
            news, cursor = history.since(cursor)
            held = news["rows"] if news["replaces"] else held + news["rows"]
    assert held == history.since(Cursor())[0]["rows"]
    time, value = np.array(held).T
    assert len(held) <= 4000 and value == pytest.approx(2 * time)
    assert time[-1] > 1999 and (time[0] < 1 if whole else 1700 < time[0] <= 1880)


def test_the_live_readings_are_those_that_the_run_file_gives(tmp_path):
    probes = full_rig().model_dump()["thermocouple"]
    description = rig_with(thermocouple=probes, wall={"background": "room", "emissivity": 0.8})
    with virtual_rig(description, faults=["thermocouple-open@0+9"], fire_at=0.5) as rig:
        rig.session.heat(True)
        frame, channels = rig.run(3).frames[-1], rig.session.channels
        writer = start_run(rig.session, tmp_path / "run")
    writer.write([frame])
    writer.close()
    stored = read_run(tmp_path / "run").channels[: len(channels)]
    means = [np.mean(each.valid) if len(each.valid) else np.nan for each in stored]
    assert np.isnan(means).sum() == 3  # two broken thermocouples, and sync
    assert frame_row(frame, channels)[1:] == pytest.approx(means, abs=1e-4, nan_ok=True)


def test_a_forgotten_run_stops_while_it_can_still_be_read(tmp_path):
    with virtual_rig() as rig:
        frame, channels = rig.run(1).frames[-1], rig.session.channels
        run = Run(rig.session, tmp_path / "run", RunPlan(), [], np.empty((0, 1 + len(channels))))
    reasons = []
    for days in (5.9, 6.1):
        late = frame._replace(time_us=round(days * 86400e6))
        run.add(late, frame_row(late, channels))
        reasons.append(run.reason_to_stop())
    run.writer.close()
    assert reasons == [None, "a run may last 6 days at most"]


def test_a_runs_duration_is_the_very_number_that_its_file_holds(tmp_path):
    with virtual_rig() as rig:
        frame, channels = rig.run(1).frames[-1], rig.session.channels
        first = frame._replace(time_us=100_000)
        run = Run(
            rig.session, tmp_path / "run", RunPlan(), [first], np.empty((0, 1 + len(channels)))
        )
    last = frame._replace(time_us=300_000)  # in floats, 0.3 - 0.1 falls short of 0.2
    run.add(last, frame_row(last, channels))
    run.writer.close()
    assert run.duration == 0.2
