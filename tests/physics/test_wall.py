import math

import pytest

from heatstep import InputError, Wall
from heatstep.reduction.experiment.settings import Settings


def test_polycarbonate_has_the_dimensionless_numbers_of_cho_et_al():
    wall = Wall.parse("polycarbonate:15mm")
    assert wall.biot(85) == pytest.approx(6.375)
    assert wall.fourier(0.01) == pytest.approx(5.93e-6, rel=1e-3)


@pytest.mark.parametrize(
    ("layer", "fourier", "seconds"),
    [("pc:15mm", 1 / 9, 187.5), ("pc:15mm", 0.1, 168.75), ("perspex:15mm", 1 / 16, 129.5)],
)
def test_semi_infinite_limits_match_the_published_times(layer, fourier, seconds):
    settings = Settings(wall=Wall.parse(layer), fourier_limit=fourier)
    assert settings.semi_infinite_time == pytest.approx(seconds, abs=0.05)


def test_layers_are_read_front_first():
    wall = Wall.parse("Acrylic:2mm", "k=0.03,rho=52,cp=1300:0.02m")
    assert [layer.thickness for layer in wall.layers] == pytest.approx([0.002, 0.02])
    assert wall.layers[1].material.heat_capacity == 52 * 1300
    assert wall.biot(95) == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "back"),
    [("adiabatic", 0), ("Fixed", math.inf), ("5.5", 5.5), ("natural", "natural"), ("fit", "fit")],
)
def test_each_back_face_is_understood(text, back):
    assert Wall.parse("pc:15mm", back=text).back == back


@pytest.mark.parametrize(
    ("layers", "back", "cause"),
    [
        ([], 0, "needs a layer"),
        (["polycarbonate"], 0, "no thickness"),
        (["polycarbonat:15mm"], 0, 'Did you mean "polycarbonate"'),
        (["pc:0mm"], 0, "above zero"),
        (["perspex:20m"], 0, "not 20 m. Were millimetres meant"),
        (["k=0.2,rho=1200:15mm"], 0, "k, rho and cp"),
        ([["pc:15mm"]], 0, "text of its own"),
        (["pc:15mm"], -1, "back face"),
        (["pc:15mm"], "insulated", "back face"),
    ],
)
def test_a_bad_wall_is_refused_with_its_cause(layers, back, cause):
    with pytest.raises(InputError, match=cause):
        Wall.parse(*layers, back=back)
