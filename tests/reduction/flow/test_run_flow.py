import numpy as np
import pytest

from heatstep import InputError
from heatstep.records.record import Channel, Record
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.flow.traverse import fit_traverse
from heatstep.reduction.whole_record import reduce_record
from tests.synthetic import NEAR_STEP, simulate

RUN = simulate(drive=NEAR_STEP, duration=100, rate=5, noise=0.05, air_noise=0.05)
DEAD = np.full(len(RUN.time), np.nan)
LOST_EARLY = np.where(RUN.time < 8, RUN.air, np.nan)


def run_record(fast=RUN.air, slow=RUN.air, positions=(0.1,), velocity=True):
    steady, probe = np.ones(len(RUN.time)), {"probe_recovery": 0.89}
    heads = [
        Channel(
            f"ir{n}", n, "°C", RUN.time, RUN.surface, "surface", 0, {"air": "fast", "position": x}
        )
        for n, x in enumerate(positions, 1)
    ]
    others = [
        Channel("slow", 4, "°C", RUN.time, slow, "air", settings=probe),
        Channel("fast", 5, "°C", RUN.time, fast, "air", settings=probe),
        Channel("pitot", 6, "Pa", RUN.time, 876 * steady, "other"),
        Channel("velocity", 7, "m/s", RUN.time, 40 * steady if velocity else DEAD, "velocity"),
    ]
    settings = {"wall": ("polycarbonate:15mm",), "pressure": 101325.0}
    return Record("run", (*heads, *others), is_run=True, settings=settings)


def test_a_run_supplies_each_heads_air_position_and_velocity():
    results = reduce_record(run_record(positions=(0.1, 0.2)), Request())
    found = [(each.air, each.flow.position, each.flow.velocity.value) for each in results]
    assert found == [("fast", 0.1, 40), (None, 0.1, 40), ("fast", 0.2, 40), (None, 0.2, 40)]


def test_another_pressure_changes_what_the_pitot_meant():
    result = reduce_record(run_record(), Request(pressure=101325 / 4))[0]
    assert result.flow.velocity.value == pytest.approx(80)


def test_one_position_is_not_laid_over_heads_that_stand_apart():
    with pytest.raises(InputError, match="once for each"):
        reduce_record(run_record(positions=(0.1, 0.2)), Request(positions=(0.15,)))


@pytest.mark.parametrize("fast", [DEAD, LOST_EARLY])
def test_a_lost_air_sensor_gives_way_to_the_other(fast):
    result = reduce_record(run_record(fast), Request())[0]
    assert result.air == "slow"
    assert result.h.value == pytest.approx(85, rel=0.01)
    assert any('in "fast", so "slow" was used' in each.message for each in result.warnings)


def test_with_no_air_left_the_surface_and_the_pitot_still_serve():
    (result,) = reduce_record(run_record(DEAD, DEAD, velocity=False), Request())
    assert result.air is None
    assert result.flow.velocity.value == pytest.approx(40, rel=0.01)
    assert any("the surface alone" in each.message for each in result.warnings)


def test_an_air_channel_that_the_user_named_never_gives_way():
    with pytest.raises(InputError, match="air"):
        reduce_record(run_record(DEAD), Request(air="fast"))


def test_a_traverses_interval_holds_the_true_thickness_19_times_in_20():
    distance, random, held = np.arange(0.5, 10.1, 0.5), np.random.default_rng(0), []
    for _ in range(500):
        speed = 30.6 * np.minimum(distance / 4.73, 1) ** (1 / 7) + random.normal(0, 0.35, 20)
        columns = Channel("y", 1, "mm", distance, distance), Channel("u", 2, "m/s", distance, speed)
        thickness = fit_traverse(Record("traverse", columns)).thickness
        held.append(thickness.low < 4.73e-3 < thickness.high)
    assert 0.92 <= np.mean(held) <= 0.98
