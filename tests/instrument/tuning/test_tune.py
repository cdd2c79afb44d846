import json
import signal
import tomllib

import numpy as np
import pytest

from heatstep.cli import main
from heatstep.errors import HeatstepError
from heatstep.instrument.setup.trial import Trial
from heatstep.instrument.tuning.head_model import identify
from heatstep.instrument.tuning.procedure import tune_head
from heatstep.instrument.tuning.step_tests import run_step_tests
from tests.docs.pages import stated
from tests.instrument.setup.logs import hobby_log
from tests.virtual_rig import VirtualRig, plugged_in, quick_board, quick_rig, rig_with


def one_head(**sleeve):
    head = [{"name": "ir1", "heater": 1}]
    return rig_with(head=head, thermocouple=[], pitot=None, sleeve=sleeve)


def step_tests(virtual):
    return run_step_tests(Trial(virtual.session), virtual.session.rig.head, lambda _: None)


def tuned(capsys, *arguments):
    assert main(["tune", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["heads"]


@pytest.mark.parametrize(
    ("capacity", "lag", "band"),
    [(1, 1, 0.1), (0.5, 0.5, 0.3), (0.5, 2, 0.3), (2, 0.5, 0.3), (2, 2, 0.3)],
)
def test_tuned_gains_hold_the_die_through_a_step_from_20_to_55(capacity, lag, band):
    scenario = {"h": 100, "rise": 35, "capacity": capacity, "lag": lag}
    with quick_rig(one_head(), **scenario) as virtual:
        (test,) = step_tests(virtual)
        assert test.temperature.max() < 33
        tuned = VirtualRig(virtual.board, one_head(**tune_head(test, 1).gains._asdict()))
        tuned.session.heat(True)
        before = len(tuned.run(70).dies)
        tuned.board.fire()
        dies = np.array(tuned.run(60).dies)[before:, 0]
    assert np.abs(dies - 35).max() < band
    claim = "their set point to # K" if capacity == 1 else "to # K with half or twice"
    assert [round(np.abs(dies - 35).max(), 2)] <= stated("setup.md", claim)
    assert np.abs(dies[-100:] - 35).max() < 0.05
    assert not tuned.monitor.faults


def test_the_heat_balance_is_found_even_of_a_head_that_is_still_cooling():
    with quick_board(h=100) as board:
        head = board.tunnel.heads[0]
        head.sleeve, head.die = 34.3, 35.0
        _, model = identify(step_tests(VirtualRig(board, one_head()))[0])
    # 3.6 W into 5.0 J/K, which loses 0.066 W/K to the room and h on 1.33 cm², with lags of 3.5 s.
    loss = 0.066 + 100 * 1.33e-4
    assert (model.rise, model.time_constant) == pytest.approx((3.6 / loss, 5.0 / loss), rel=0.02)
    assert (model.lag, model.delay) == pytest.approx((3.0, 0.5), abs=0.15)


def test_the_step_test_stops_well_short_of_a_low_limit():
    with quick_rig(one_head(set_point=30, limit=35), capacity=0.5, lag=2) as virtual:
        assert step_tests(virtual)[0].temperature.max() < 35 - 7
    with (
        quick_rig(one_head(set_point=25, limit=30)) as virtual,
        pytest.raises(HeatstepError, match="too near its limit"),
    ):
        step_tests(virtual)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("heater-detached", "did not warm"), ("ir-nack@15", '"ir2'), ("reset@15", "The board")],
)
def test_a_fault_ends_the_step_test_with_every_heater_off(fault, cause):
    with quick_rig(rig_with(thermocouple=[], head=heads()), faults=[fault]) as virtual:
        with pytest.raises(HeatstepError, match=cause):
            step_tests(virtual)
        assert virtual.run(0.3).board.duties == [0, 0, 0]


def test_a_step_test_in_changing_air_is_refused():
    with (
        quick_rig(rig_with(head=heads()), fire_at=20) as virtual,
        pytest.raises(HeatstepError, match="air's temperature changed"),
    ):
        step_tests(virtual)


def heads():
    return [{"name": f"ir{n}", "heater": n, "address": 0x59 + n} for n in (1, 2)]


def test_only_the_named_head_is_heated_and_ctrl_c_leaves_it_off_and_the_rig_alone(tmp_path, capsys):
    def ctrl_c(board):
        heated.extend(duty > 0 for duty in board.duties)
        signal.raise_signal(signal.SIGINT)

    rig, heated = tmp_path / "rig.toml", []
    assert main(["init", str(rig)]) == 0
    before = rig.read_bytes()
    with plugged_in({13: ctrl_c}) as board:
        assert main(["tune", "--rig", str(rig), "--head", "ir2"]) == 1
        assert (heated, board.duties) == ([False, True, False], [0, 0, 0])
    assert capsys.readouterr().err.endswith("Stopped.\n")
    assert rig.read_bytes() == before


def test_tune_takes_no_calibrations(capsys):
    assert main(["tune", "--help"]) == 0
    assert "--calibrations" not in capsys.readouterr().out


def test_a_log_with_no_header_gives_its_model_and_no_gains_without_a_full_scale(tmp_path, capsys):
    (head,) = tuned(capsys, hobby_log(tmp_path / "step.csv"))
    assert head["rise"] == pytest.approx(0.361, rel=0.01)
    assert head["time_constant"] == pytest.approx(138, rel=0.02)
    assert head["delay"] == pytest.approx(14, abs=1)
    assert head["residual"] == pytest.approx(0.38, abs=0.03)
    assert head["gain"] is None


def test_a_logs_gains_go_to_every_head(tmp_path, capsys):
    rig, log = tmp_path / "rig.toml", hobby_log(tmp_path / "step.csv")
    assert main(["init", str(rig)]) == 0
    assert main(["tune", log, "--rig", str(rig)]) == 2
    assert "--full-scale" in capsys.readouterr().err
    (head,) = tuned(capsys, log, "--rig", rig, "--full-scale", 255)
    assert [each["gain"] for each in tomllib.loads(rig.read_text("utf-8"))["head"]] == [
        head["gain"]
    ] * 3


def test_named_columns_percent_and_fahrenheit_are_understood(tmp_path, capsys):
    header, row = "time (s),room (°F),head (°F),duty (%)\n", "{0:.2f},68,{2:.2f},{1:.0f}"
    log = tmp_path / "step.csv"
    hobby_log(log, header, row)
    log.write_text(log.read_text("utf-8").replace(",150\n", ",75\n"), "utf-8")
    assert main(["tune", str(log)]) == 2
    assert "--heater and --die" in capsys.readouterr().err
    (head,) = tuned(capsys, log, "--heater", 4, "--die", 3)
    assert head["rise"] == pytest.approx(2 * 0.361 / 1.8, rel=0.01)
    assert head["gain"] > 0


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        ({"rise": 0}, [], "does not follow its heater"),
        ({"rise": -0.3}, [], "does not follow its heater"),
        ({"row": "{0:.2f},150,{2:.2f}"}, [], "never changes"),
        ({}, ["--full-scale", "100"], "above its full scale"),
        ({}, ["--full-scale", "0"], "above zero"),
        ({}, ["--port", "COM3"], "Give one of them"),
    ],
)
def test_a_log_that_is_no_step_test_is_refused(tmp_path, capsys, log, options, cause):
    assert main(["tune", hobby_log(tmp_path / "step.csv", **log), *options]) == 2
    assert cause in capsys.readouterr().err
