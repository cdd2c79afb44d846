import numpy as np
import pytest

from heatstep_shared import codes
from tests.virtual_rig import full_rig, virtual_rig


def struck(rig):
    """Runs through a fault from 1 to 4 s, and returns its events."""
    rig.session.heat(True)
    return rig.run(9).kinds


def assert_on_time(rig, name, period):
    time, status, _ = rig.channel(name)
    assert not status[time > 0.5].any()
    assert np.diff(time) == pytest.approx(period, abs=0.004)


def during(rig, name):
    time, status, values = rig.channel(name)
    assert not status[time > 8].any()
    chosen = (time > 1.5) & (time < 3.9)
    return set(status[chosen]), values[chosen]


@pytest.mark.parametrize(
    ("fault", "status", "code", "board"),
    [
        ("ir-bad-pec", codes.BAD_PEC, "bad-pec", "pico"),
        ("ir-error-bit", codes.ERROR_BIT, "error-bit", "pico"),
        ("ir-ffff", codes.ERROR_BIT, "error-bit", "pico"),
        ("ir-nack", codes.NO_ANSWER, "no-answer", "pico"),
        ("ir-nack", codes.NO_ANSWER, "no-answer", "esp32"),
        ("ir-command-nack", codes.NO_ANSWER, "no-answer", "pico"),
        ("ir-command-nack", codes.NO_ANSWER, "no-answer", "esp32"),
        ("ir-unplugged", codes.NO_ANSWER, "no-answer", "pico"),
    ],
)
def test_a_failed_head_sends_its_status_and_no_value_and_the_others_go_on(
    fault, status, code, board
):
    with virtual_rig(faults=[f"{fault}@1+3"], board=board) as rig:
        assert {code, "recovered"} <= set(struck(rig))
    assert during(rig, "ir2")[0] == {status}
    assert {s.raw for frame in rig.frames for s in frame.samples if s.status == status} == {0}
    assert not rig.monitor.faults
    for name in ("ir1", "ir3", "ir1 die"):
        assert_on_time(rig, name, 0.1)


def test_a_held_bus_turns_all_heaters_off_and_is_freed_while_the_rest_is_sampled_on_time():
    with virtual_rig(full_rig(), faults=["sda-low@1+3"]) as rig:
        assert "bus-fault" in struck(rig)
    assert during(rig, "ir1")[0] == {codes.BUS_FAULT}
    assert not np.any(rig.duties[12:39])
    assert rig.duties[-1] == [1, 1, 1]
    assert_on_time(rig, "air", 0.02)
    assert_on_time(rig, "reference", 0.1)


def test_a_held_clock_turns_all_heaters_off_and_does_not_stall_an_esp32():
    with virtual_rig(board="esp32") as rig:
        rig.session.heat(True)
        rig.run(1).board.start_fault("scl-low")
        assert rig.run(0.2).duties[-1] == [0, 0, 0]
        rig.run(1).board.end_fault("scl-low")
        assert rig.run(3).duties[-1] == [1, 1, 1]
    assert_on_time(rig, "air", 0.02)


def test_tries_to_free_a_bus_back_off_to_one_in_about_three_seconds():
    def freed_after(seconds):
        with virtual_rig(faults=[f"sda-low@1+{seconds}"]) as rig:
            time, status, _ = rig.run(seconds + 5).channel("ir1")
        return time[status > 0][-1] - 1 - seconds

    assert freed_after(0.2) < 0.6
    assert 1 < max(freed_after(10), freed_after(11.6)) < 3.6


def test_a_sensor_in_pwm_mode_is_brought_back_to_smbus():
    with virtual_rig(faults=["ir-pwm@1"]) as rig:
        struck(rig)
    time, status, _ = rig.channel("ir1")
    assert 1 < time[status > 0][0] < time[status > 0][-1] < 2
    assert_on_time(rig, "air", 0.02)


@pytest.mark.parametrize(
    ("fault", "name", "status", "code"),
    [
        ("thermocouple-open", "air", codes.OPEN_CIRCUIT, "open-circuit"),
        ("thermocouple-dead-bus", "air-slow", codes.NO_CHIP, "no-chip"),
        ("adc-command-nack", "air", codes.NO_ANSWER, "no-answer"),
        ("adc-command-nack", "pitot", codes.NO_ANSWER, "no-answer"),
        ("pitot-broken", "pitot", codes.BROKEN_LOOP, "broken-loop"),
    ],
)
def test_a_broken_channel_is_flagged_and_recovers(fault, name, status, code):
    with virtual_rig(faults=[f"{fault}@1+3"]) as rig:
        assert code in struck(rig)
    assert during(rig, name)[0] == {status}
    values = rig.channel(name)[2]
    assert np.nanmax(values) - np.nanmin(values) < 0.02 * np.nanmax(values) + 0.2


def test_a_max31856_flags_a_broken_thermocouple_within_sixteen_conversions_and_recovers():
    with virtual_rig(faults=["thermocouple-open@2+3"]) as rig:
        assert "open-circuit" in struck(rig)
    time, status, values = rig.channel("air-slow")
    assert set(status[(time > 3.8) & (time < 5)]) == {codes.OPEN_CIRCUIT}
    assert values[time > 6.8] == pytest.approx(19.86, abs=0.2)


@pytest.mark.parametrize("name", ["air", "air-slow"])
def test_a_thermocouple_below_zero_reads_right(name):
    with virtual_rig(faults=["thermocouple-cold@1+3"]) as rig:
        rig.run(9)
    assert during(rig, name)[1] == pytest.approx(-10.5, abs=0.03)


def test_the_pitot_reads_the_dynamic_pressure_of_40_metres_a_second():
    with virtual_rig() as rig:
        pascals = rig.run(3).channel("pitot")[2]
    assert pascals.mean() == pytest.approx(0.5 * 1.204 * 40**2 + 9, abs=2)  # 9 Pa of zero error


def test_what_an_amplifier_read_before_it_noticed_its_open_circuit_is_dropped():
    with virtual_rig(faults=["thermocouple-open@3+4"]) as rig:
        time, _, values = rig.run(10).channel("air-slow")
    assert np.nanmax(np.abs(values - 19.86)) < 0.2
    assert np.isfinite(values[(time > 0.5) & (time < 1.1)]).all()
