import json

import numpy as np
import pytest

from heatstep.cli import main
from tests import series
from tests.drawn_rigs import draw
from tests.reduction.likelihood.test_bodies import BODIES, noisy, plunged


@pytest.fixture
def reduce(tmp_path, capsys):
    def run(columns, *options):
        path = tmp_path / "log.csv"
        table = np.transpose(list(columns.values()))
        np.savetxt(path, table, delimiter=",", header=",".join(columns), comments="")
        status = main(["reduce", str(path), *options, "--json"])
        printed = capsys.readouterr()
        return json.loads(printed.out)["results"] if status == 0 else printed.err

    return run


def test_each_surface_of_a_plunged_ball_takes_its_own_depth(reduce):
    time, inner, wall, h = plunged("ball, halfway")
    outer = 60 - 40 * series.sphere(wall.biot(h), time / wall.front.diffusion_time)
    columns = {"time_s": time, "a": noisy(outer, 0.03), "b": noisy(inner, 0.03, 1)}
    columns["fluid_C"] = np.full(len(time), 60.0)
    options = ["--wall", BODIES["ball, halfway"][0], "--shape", "sphere:d=40mm"]
    options += ["--surface", "a", "--surface", "b", "--depth", "0", "--depth", "10mm"]
    results = reduce(columns, *options)
    assert [each["h"]["value"] for each in results] == pytest.approx([h, h], rel=0.015)
    assert results[0]["t_ad_total"]["low"] < 60 < results[0]["t_ad_total"]["high"]
    assert "--depth is given 3 time(s)" in reduce(columns, *options, "--depth", "centre")


def test_a_column_gives_the_surroundings_and_is_not_taken_for_the_surface(reduce):
    rig = draw(0, "warming", h=60, wall="pc:15mm", duration=200, is_wall_known=True)
    columns = {"time_s": rig.run.time, "surface_C": rig.run.surface, "air_C": rig.run.air}
    columns["duct wall_C"] = rig.stated
    (result,) = reduce(columns, "--wall", "pc:15mm", "--surroundings", "duct wall_C")
    assert result["h"]["value"] == pytest.approx(60, rel=0.015)
    assert "a temperature, air, same or a column" in reduce(
        columns, "--wall", "pc:15mm", "--surroundings", "foam"
    )
