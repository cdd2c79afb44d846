import json
import math
import re

import numpy as np
import pytest

from heatstep.cli import main
from tests.files.writers import WRITERS
from tests.synthetic import exponentials, simulate

# The wall shows this heater's onset over a second late.
DRIVE = exponentials((1.0, 15.0))
AHEAD = 512.3  # s, the air logger's clock


@pytest.fixture
def reduce(tmp_path, capsys):
    surface = simulate(drive=DRIVE, duration=80, rate=2, noise=0.05)
    air = simulate(drive=DRIVE, time=np.arange(-5, 95, 0.3), air_noise=0.02, seed=1)
    WRITERS["npz"](tmp_path / "wall", {"time_s": surface.time, "wall_C": surface.surface})
    WRITERS["xlsx"](
        tmp_path / "air", {"ticks": (air.time + AHEAD) * 1e3, "TC1_K": air.air + 273.15}
    )

    def reduce(*options, reading=("time=ticks", "time-unit=ms")):
        files = [str(tmp_path / "wall"), "--air-file", str(tmp_path / "air")]
        how = [word for each in reading for word in ("--air-reading", each)]
        status = main(["reduce", *files, *how, "--wall", "polycarbonate:15mm", *options, "--json"])
        printed = capsys.readouterr()
        return json.loads(printed.out)["results"][0] if status == 0 else printed.err

    return reduce


def messages(result):
    return {each["code"]: each["message"] for each in result["warnings"]}


def test_a_known_offset_gives_the_true_h(reduce):
    result = reduce("--air-offset", str(-AHEAD))
    assert result["h"]["value"] == pytest.approx(85, rel=0.005)
    assert result["air"] == "TC1_K"
    assert "aligned-by-onsets" not in messages(result)


def test_onsets_find_the_offset_and_its_cost_joins_the_budget(reduce):
    result = reduce("--air-offset", "onsets")
    stated = re.search(r"(\S+) ± (\S+) s", messages(result)["aligned-by-onsets"])
    offset, doubt = map(float, stated.groups())
    assert abs(offset + AHEAD) < doubt < 0.5
    shares = {each["source"]: each["relative"] for each in result["budget"]}
    error = abs(math.log(result["h"]["value"] / 85))
    assert error < math.hypot(shares["noise"], shares["alignment"]) < 0.02
    assert result["h_total"]["low"] < 85 < result["h_total"]["high"]
    given = reduce("--air-offset", str(offset))["h_total"]
    assert result["h_total"]["high"] - given["high"] > 0


def test_an_offset_that_is_seconds_out_is_not_silent(reduce):
    assert "residual-structure" in messages(reduce("--air-offset", str(3 - AHEAD)))


def test_an_offset_is_never_assumed_and_its_sign_is_checked(reduce):
    assert "--air-offset onsets" in reduce()
    assert "check its sign" in reduce("--air-offset", str(AHEAD))


def test_advice_on_reading_the_air_file_names_its_own_option(reduce):
    assert "--air-reading time=" in reduce("--air-offset", "0", reading=())
    assert 'Did you mean "sheet"' in reduce("--air-offset", "0", reading=["shet=2"])
