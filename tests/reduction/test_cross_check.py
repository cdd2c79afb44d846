"""When the surface alone may question the measured air."""

import numpy as np

import heatstep
from heatstep.instrument import recorder
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.reduction.cautions import fits_as_well
from tests.synthetic import PLATE, simulate
from tests.virtual_rig import quick_rig


def test_a_second_minimum_that_fits_hardly_better_does_not_condemn_a_sound_run(tmp_path):
    path = tmp_path / "run.heatstep"
    with quick_rig(load_rig(None), fire_at=80, ideal=False, seed=6) as rig:  # 1 run in 30 has one
        recorder.record(rig.session, path, lambda _: rig.board.time > 380, lambda _: None)
    results = heatstep.reduce_file(path)
    assert min(each.h.high for each in results if each.method == "mle-surface-only") < 80
    assert all(each.publishable for each in results if each.method == "mle")


def test_air_that_creeps_away_from_tad_fits_far_worse(tmp_path):
    run = simulate(noise=0.1, air_noise=0.1)
    air = 20 + (run.air - 20) * (1.04 + 0.03 * run.time / 310)
    path, rows = tmp_path / "log.csv", np.c_[run.time, run.surface, air]
    np.savetxt(path, rows, "%.4f", ",", header="time_s,surface_C,air_C", comments="")
    driven, alone, *_ = heatstep.reduce_file(path, wall=PLATE, method="all", surroundings="same")
    assert alone.method == "mle-surface-only" and not fits_as_well(driven, alone)
    assert not driven.publishable
