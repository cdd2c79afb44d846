from heatstep.files.run.reader import read_run
from heatstep.instrument import recorder
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.whole_record import reduce_record
from tests.reduction.support import codes, holds
from tests.virtual_rig import quick_rig, rig_with

ONE_HEAD = {
    "head": [{"name": "ir1", "heater": 1}],
    "thermocouple": [{"name": "air", "chip": "ad8495", "input": 1, "lag": 0.04}],
    "pitot": None,
}


def recorded(path, wall, **scenario):
    with quick_rig(rig_with(wall=wall, **ONE_HEAD), fire_at=70, ideal=False, **scenario) as rig:
        recorder.record(rig.session, path, lambda _: rig.board.time > 130, lambda _: None)
    return read_run(path)


def test_a_broken_thermocouple_is_named_before_any_guess(tmp_path):
    run = recorded(tmp_path / "run", {"surroundings": "air"}, faults=["thermocouple-open@80+500"])
    result = reduce_record(run, Request())[0]
    assert [each.code for each in result.warnings[:2]] == ["sensor-fault", "air-lost"]
    assert '"air" is open circuit' in result.warnings[0].message
    assert not any("for longer" in each.message for each in result.warnings)
    assert holds(result.h_total, 85)


def test_a_rig_file_that_says_nothing_of_its_foam_still_gets_a_total_that_holds(tmp_path):
    run = recorded(tmp_path / "run", {"surroundings": None})
    unstated, stated = (reduce_record(run, Request(surroundings=each))[0] for each in (None, "air"))
    assert holds(unstated.h_total, 85) and "statement-contradicted" not in codes(unstated)
    assert holds(stated.h, 85, widened=2)
