"""Whole runs through the routes, the event stream, the client and `heatstep status`."""

import json
import shutil
import sqlite3
import threading
from contextlib import closing
from datetime import datetime, timedelta
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from heatstep.cli import main
from heatstep.errors import HeatstepError, InputError
from heatstep.files.run.reader import read_run
from tests.daemon.running import (
    FAST,
    PATIENCE,
    SIMULATED,
    TRUE_H,
    Tunnel,
    assert_no_frame_is_missing,
    found_h,
    reduced,
    serving,
    serving_on,
    start_run,
    until,
)
from tests.virtual_rig import plugged_in

NAME = '../..\\CON:<img src=x onerror=alert(1)> "Ré"\x1b[2J'
NOTES = "</p></script><script>alert(2)</script>\n=1+1"
STORED_RUN = Path(__file__).parents[1] / "files/run/format-1.heatstep"


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with Tunnel() as tunnel, serving_on(tunnel, tmp_path_factory.mktemp("runs")) as daemon:
        yield daemon


@pytest.fixture(scope="module")
def by_hand(daemon):
    """The daemon's first run, and every event that a viewer saw of it."""
    client, events = daemon.client, []
    viewer = threading.Thread(target=events.extend, args=(client.events(),), daemon=True)
    viewer.start()
    client.heat(False)
    with pytest.raises(HeatstepError) as early:
        client.arm()
    until(lambda: events)
    client.heat(True)
    client.wait_for("ready", timeout=PATIENCE)
    armed = client.arm(NAME, NOTES)
    run_id = armed["run"]["id"]
    until(lambda: any(data.get("state") == "armed" for _, data in events))
    daemon.tunnel.fire()
    daemon.wait(lambda status: (status["run"]["elapsed"] or 0) > 40)
    daemon.tunnel.set_speed(1)
    daemon.wait(lambda status: status["run"]["results"])
    until(lambda: any(name == "estimates" and data["rows"] for name, data in events))
    late = next(data for name, data in client.events() if name == "history")
    running, listed = client.status(), client.runs()
    with pytest.raises(HeatstepError, match="in progress"):
        client.arm()
    with pytest.raises(HeatstepError, match="still being written"):
        client.download(run_id, daemon.folder / "early.heatstep")
    with pytest.raises(TimeoutError, match="still being recorded"):
        client.run(run_id, wait=True, timeout=0)
    client.stop()
    daemon.tunnel.set_speed(FAST)
    return SimpleNamespace(
        id=run_id,
        entry=reduced(daemon, run_id),
        early=str(early.value),
        armed=armed,
        running=running,
        listed=listed,
        late=late,
        events=events,
    )


def test_arming_too_early_is_refused_with_the_reason(by_hand):
    assert "Not ready. The sleeves' heating is switched off." in by_hand.early


def test_a_run_stopped_by_hand_is_whole_and_reduced_to_the_true_h(daemon, by_hand):
    assert by_hand.entry["state"] == "complete"
    assert found_h(by_hand.entry) == pytest.approx([TRUE_H], rel=0.02)
    assert_no_frame_is_missing(daemon.path(by_hand.id))
    endings = {each.name.partition(".")[2] for each in daemon.folder.glob(f"{by_hand.id}.*")}
    assert endings == {"heatstep", "report.html", "results.json"}
    with pytest.raises(HeatstepError, match="No run is in progress"):
        daemon.client.stop()


def test_the_minute_before_arming_is_kept_as_the_baseline(daemon, by_hand):
    record = read_run(daemon.path(by_hand.id))
    armed = next(event.time for event in record.events if event.kind == "armed")
    assert armed == pytest.approx(60, abs=1)
    assert np.sum(record.channel("ir2").time < armed) == pytest.approx(10 * armed, abs=1)


def test_in_mid_run_the_status_has_h_and_both_fourier_guards(by_hand):
    run, fourier = by_hand.running["run"], by_hand.running["fourier"]
    assert (by_hand.armed["state"], by_hand.armed["run"]["onset"]) == ("armed", None)
    assert found_h(run) == pytest.approx([TRUE_H], rel=0.1)
    # Polycarbonate, 15 mm thick, reaches Fo 0.1 after 168.75 s.
    assert fourier["host"]["value"] == pytest.approx(0.1 * run["elapsed"] / 168.75, rel=1e-4)
    assert fourier["board"] == pytest.approx(fourier["host"])
    assert [(each["id"], each["state"]) for each in by_hand.listed] == [(by_hand.id, "recording")]


def test_the_stream_shows_each_state_and_a_late_viewer_gets_the_whole_run(by_hand):
    states = [data["state"] for name, data in by_hand.events if name == "status"]
    assert [each for each in dict.fromkeys(states) if each != "ready"] == [
        "not-ready",
        "armed",
        "running",
    ]
    assert {name for name, _ in by_hand.events} == {"status", "history", "estimates", "runs"}
    rows = np.array(by_hand.late["rows"], float)
    assert by_hand.late["replaces"]
    assert rows[0, 0] < 1 and rows[-1, 0] > by_hand.running["run"]["onset"] + 39
    air = 1 + [each["name"] for each in by_hand.running["channels"]].index("air")
    assert rows[[0, -1], air] == pytest.approx([20, 50], abs=0.5)


def test_a_hostile_name_and_notes_stay_text(daemon, by_hand, tmp_path):
    assert (by_hand.entry["name"], by_hand.entry["notes"]) == (NAME, NOTES)
    assert by_hand.id[18:] == "CON-img-src-x-onerror-alert-1-Re-2J"
    daemon.client.download(by_hand.id, tmp_path / "report.html")
    tags, texts = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed((tmp_path / "report.html").read_text("utf-8"))
    assert not any("onerror" in attributes for _, attributes in tags)
    assert "alert(2)" not in texts
    assert any("<script>alert(2)</script>" in text for text in texts)
    response = daemon.request("GET", f"/api/runs/{by_hand.id}/report")
    assert response.getheader("content-security-policy").startswith("sandbox allow-scripts")


def test_a_download_is_the_run_file_and_overwrites_nothing(daemon, by_hand, tmp_path):
    daemon.client.download(by_hand.id, copy := tmp_path / "copy.heatstep")
    with pytest.raises(FileExistsError):
        daemon.client.download(by_hand.id, copy)
    assert copy.read_bytes() == daemon.path(by_hand.id).read_bytes()
    with pytest.raises(InputError, match="The format is one of"):
        daemon.client.download(by_hand.id, tmp_path / "copy.exe")
    daemon.client.download(by_hand.id, table := tmp_path / "copy.csv")
    assert "ir2" in table.read_text("utf-8")


def test_a_timed_run_stops_on_time_and_has_no_onset_but_its_own(daemon, by_hand):
    daemon.tunnel.cool()
    daemon.wait_seconds(61)
    run_id = start_run(daemon, daemon.tunnel, stop_after=20)
    daemon.wait(lambda status: status["last_run"] == run_id)
    entry, record = reduced(daemon, run_id), read_run(daemon.path(run_id))
    times = {event.kind: event.time for event in record.events}
    assert [event.kind for event in record.events].count("onset") == 1
    assert times["onset"] >= times["armed"]
    assert entry["duration"] - times["onset"] == pytest.approx(20.05, abs=0.051)
    assert found_h(entry) == pytest.approx([TRUE_H], rel=0.03)


def test_a_run_stops_at_the_wanted_accuracy_and_status_follows_it(daemon, by_hand, capsys):
    daemon.tunnel.cool()
    daemon.wait_seconds(61)
    daemon.client.wait_for("ready", timeout=PATIENCE)
    run_id = daemon.client.arm(NAME, accuracy=0.01)["run"]["id"]
    assert main(["status", "--url", daemon.url]) == 0
    shown = capsys.readouterr().out
    assert shown.startswith("Armed (simulated)\nRun ../..") and "\x1b" not in shown
    daemon.tunnel.fire()
    daemon.tunnel.set_speed(10)
    daemon.wait(lambda status: status["last_run"] == run_id)
    for result in reduced(daemon, run_id)["results"]:
        if result["method"] == "mle":
            assert result["h"]["high"] - result["h"]["low"] < 2 * 0.01 * TRUE_H
    assert main(["status", "--url", daemon.address, "--json"]) == 0
    status = json.loads(capsys.readouterr().out)
    assert status["last_run"] == run_id
    assert any("since h is known to 1 %" in event["message"] for event in status["events"])


def test_arming_again_at_once_overwrites_nothing_and_inherits_no_onset(daemon, by_hand):
    now = datetime.now()
    stamps = (f"{now + timedelta(seconds=ahead):%Y-%m-%d_%H%M%S}" for ahead in range(PATIENCE))
    taken = [daemon.folder / f"{stamp}_twin.results.json" for stamp in stamps]
    for path in taken:
        path.write_text("precious")
    ids = []
    for _ in range(2):  # the trigger is still high, and the air hot
        ids.append(daemon.client.arm("twin", force=True)["run"]["id"])
        assert daemon.wait_seconds(1)["state"] == "armed"
        daemon.client.stop()
    assert ids[0] != ids[1] and ids[0].endswith("_twin_2")
    reduced(daemon, ids[1])
    for run_id in ids:
        assert "onset" not in [event.kind for event in read_run(daemon.path(run_id)).events]
    assert {path.read_text() for path in taken} == {"precious"}


def test_a_run_in_which_nothing_happened_is_listed_with_that_reason(daemon, by_hand, tmp_path):
    with plugged_in():  # stepped by its reader, so that the run is the same on any computer
        assert main(["record", "--no-heat", "--duration", "20", "--out", str(tmp_path / "a")]) == 0
    shutil.copy(tmp_path / "a", daemon.path("still"))
    assert "no transient" in reduced(daemon, "still")["error"]


def test_a_run_copied_in_is_reduced_though_its_old_results_are_damaged(daemon, by_hand):
    daemon.path("copied in").with_suffix(".results.json").write_text('{"results": [1]}')
    shutil.copy(STORED_RUN, daemon.path("copied in"))
    assert found_h(reduced(daemon, "copied in")) == pytest.approx([TRUE_H] * 3, rel=0.03)


def test_a_newer_format_is_listed_and_refused_by_name(daemon, by_hand, tmp_path):
    shutil.copy(STORED_RUN, tmp_path / "newer")
    with closing(sqlite3.connect(tmp_path / "newer")) as database:
        database.execute("PRAGMA user_version = 2")
    before = Path(shutil.copy(tmp_path / "newer", daemon.path("newer"))).read_bytes()
    (entry,) = [each for each in daemon.client.runs() if each["id"] == "newer"]
    assert entry["state"] == "unreadable"
    assert "newer.heatstep is a run of format 2" in entry["error"]
    assert reduced(daemon, "newer") == entry
    with pytest.raises(HeatstepError, match="format 2"):
        daemon.client.reduce("newer")
    assert daemon.path("newer").read_bytes() == before


def test_a_rig_with_no_head_gets_ready_and_records(tmp_path):
    (rig := tmp_path / "rig.toml").write_text(
        '[wall]\nlayers = ["polycarbonate:15mm"]\n'
        '[[thermocouple]]\nname = "air"\nchip = "ad8495"\ninput = 1\n'
    )
    with serving(tmp_path, *SIMULATED, "--rig", rig) as daemon:
        with pytest.raises(HeatstepError, match="no surface"):
            daemon.client.arm(accuracy=0.01, force=True)
        run_id = start_run(daemon, daemon.client, stop_after=3)
        daemon.wait(lambda status: status["last_run"] == run_id)
        daemon.client.cool()
        daemon.wait(lambda status: status["channels"][0]["value"] < 21)
    assert read_run(daemon.path(run_id)).channel("air").valid[-1] == pytest.approx(50, abs=0.5)
