"""A first test: one sensor as it leaves the factory, with no sleeve, heater or trigger."""

import json
from pathlib import Path

import numpy as np
import pytest

from heatstep.cli import main
from heatstep.errors import InputError
from heatstep.files.run.reader import read_run
from heatstep.instrument.rig.rig_file import BARE_RIG, load_rig
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.whole_record import reduce_record
from heatstep.simulator.bridge import Bridge
from heatstep.simulator.scenario import Scenario
from tests.benchmarks.bare_head import SHIELDED, bare_run
from tests.daemon.running import PATIENCE, serving
from tests.docs.pages import follow, page, stated
from tests.virtual_rig import plugged_in, quick_rig

FACTORY_FILTER = 0x0606
BARE = BARE_RIG.read_text(encoding="utf-8")


def test_the_guide_goes_from_a_new_sensor_to_an_h_total_that_holds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = Scenario(h=60, fire_at=33, rise_time=0.3, trigger=False, filter=FACTORY_FILTER)
    with Bridge(scenario, 100, "cpython") as bridge:
        monkeypatch.setattr("heatstep.instrument.link.ports.find_port", lambda: bridge.port)
        follow(page("first-test.md"))
    (result,) = reduce_record(read_run(Path("first.heatstep")), Request(drive="step"))
    # The hot air warms the head, and the rig file says nothing of the foam that the plate reflects.
    assert 40 < result.h_total.low < 60 < result.h_total.high < 2 * 60
    assert "has no sleeve" in Path("first.html").read_text(encoding="utf-8")


def test_the_guides_rehearsal_has_the_h_wait_and_allowances_that_it_states(tmp_path, capsys):
    (fire_at,) = stated("first-test.md", "heatstep simulate --fire-at #")
    with plugged_in(fire_at=fire_at, ideal=False):
        options = ["--rig", str(BARE_RIG), "--duration", "150", "--out", str(tmp_path / "run")]
        assert main(["record", *options]) == 0
    (wait,) = stated("first-test.md", "says so, after # s")
    assert f"{wait:.1f} s  That is enough of a baseline" in capsys.readouterr().out
    run = read_run(tmp_path / "run")
    (result,) = reduce_record(run, Request(drive="step"))
    (true,) = stated("first-test.md", "The true h is #")
    assert true == Scenario().h and result.h_total.low < true < result.h_total.high
    least, offset, gain = (
        *stated("first-test.md", "a drift of # K, plus a fifth"),
        *stated("first-test.md", "the offset as # K and the gain as # %"),
    )
    drift = least + np.ptp(run.channel("ir1 die").valid) / 5
    assert run.channel("ir1").settings["uncertainties"] == pytest.approx(
        {"drift": drift, "offset": offset, "gain": gain / 100, "reflection": 0.04}, rel=0.02
    )


def test_the_drift_allowed_for_grows_with_the_heads_warming_and_h_total_holds():
    drifts = []
    for capacity in (SHIELDED, 0.5):
        run = bare_run(h=90, rise=35, capacity=capacity, seed=1)
        (result,) = reduce_record(run, Request())
        assert result.h_total.low < 90 < result.h_total.high
        assert result.budget["sensor drift"] > result.budget["wall properties"]
        drifts.append(run.channel("ir1").settings["uncertainties"]["drift"])
    # 0.012 W/K to air 35 K warmer, against 0.066 W/K to the room, warms it by 5.3 K.
    assert drifts == pytest.approx([0.3, 0.3 + 0.2 * 5.3], abs=0.05)


def test_a_bare_rig_never_powers_a_heater_even_if_the_board_is_told_to():
    with quick_rig(load_rig(BARE_RIG), faults=["heater-stuck@0"]) as rig:
        rig.session.hold_duties([1.0])
        assert rig.run(3).kinds == []
    assert not np.any(rig.duties)
    assert np.isfinite(rig.channel("ir1")[2]).sum() >= 29


def test_the_surface_marks_the_onset_and_neither_noise_nor_a_failed_read_does():
    with quick_rig(load_rig(BARE_RIG), fire_at=60, trigger=False) as rig:
        rig.session.arm(True)
        rig.run(20).board.start_fault("sda-low")
        rig.run(2).board.end_fault("sda-low")
        (onset,) = [each for each in rig.run(45).events if each.kind == "onset"]
    assert onset.time == pytest.approx(60, abs=1)
    assert "the surface's rise" in onset.message


def test_the_daemon_takes_the_surfaces_rise_for_the_onset_and_stops_in_time(tmp_path):
    with (
        Bridge(Scenario(fire_at=None, trigger=False), 60, "cpython") as bridge,
        serving(tmp_path, "--port", bridge.port, "--rig", BARE_RIG) as daemon,
    ):
        status = daemon.client.wait_for("ready", timeout=PATIENCE)
        assert not status["heating"]
        assert daemon.request("POST", "/api/heat", {"on": True}).status == 409
        run_id = daemon.client.arm(stop_after=90)["run"]["id"]
        bridge.do(lambda board: board.fire())
        daemon.wait(lambda status: status["last_run"] == run_id)
        result = daemon.client.run(run_id, wait=True, timeout=PATIENCE)["results"][0]
    assert result["h_total"]["low"] < 85 < (result["h_total"]["high"] or np.inf)
    assert "bare-head" in [each["code"] for each in result["warnings"]]


def test_doctor_names_the_usual_wiring_mistakes_and_a_filter_slower_than_the_factorys(capsys):
    with plugged_in(addresses=(0x5A,) * 3, filter=0x0701) as board:
        board.start_fault("sda-low")
        assert main(["doctor", "--rig", str(BARE_RIG), "--json"]) == 1
    report = json.loads(capsys.readouterr().out)
    assert "SDA and SCL are not swapped" in report["checks"][-1]["message"]
    assert (report["sensors"][0]["noise"], report["filters"]) == (None, [])
    with plugged_in(filter=0x0701):
        assert main(["doctor", "--rig", str(BARE_RIG), "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["checks"][-1]["code"] == "slow-filter"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (BARE + "heater = 1\n", "has no heater"),
        (BARE.replace("bare = true", ""), "heater is missing"),
        (BARE + '[[head]]\nname = "b"\naddress = 0x5B\nheater = 2\n', "can't share a rig"),
    ],
    ids=["both", "neither", "mixed"],
)
def test_a_rig_must_be_plainly_bare_or_heated(tmp_path, text, said):
    (path := tmp_path / "rig.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=said):
        load_rig(path)


def test_there_is_nothing_to_tune(capsys):
    assert main(["tune", "--rig", str(BARE_RIG)]) == 2
    assert "no heater" in capsys.readouterr().err
