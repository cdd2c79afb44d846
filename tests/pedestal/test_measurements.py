import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erfcx

from heatstep import InputError, Wall
from heatstep.files.pedestal_points import read_points
from heatstep.files.tables import TableOptions
from heatstep.pedestal.crystals import PedestalTest
from heatstep.pedestal.geometry import Pedestal
from heatstep.pedestal.scattered import Points, SurfaceMap
from heatstep.pedestal.survey import PedestalRig, Survey
from heatstep.physics.air import Air
from tests.pedestal import cases, synthetic

MODEL = Pedestal(0.06, 0.06, 0.03)
RIG = PedestalRig(MODEL, 39_000, Air(50.0))
FOOT = math.pi / 4


def grid(h, degrees=range(0, 181, 15), arcs=(0, 0.2, 0.4, 0.6, FOOT, 1.2, 1.6)):
    angle, arc = (each.ravel() for each in np.meshgrid(np.radians(degrees), arcs))
    return Points("points.csv", angle, arc, h(angle, arc) + 0 * arc)


def codes(cautions):
    return [each.code for each in cautions]


@pytest.fixture
def read(tmp_path):
    def run(text, pedestal=MODEL, crystals=None):
        (tmp_path / "points.csv").write_text(text, encoding="utf-8")
        return read_points(tmp_path / "points.csv", TableOptions(), pedestal, crystals)

    return run


def test_points_all_round_are_joined_across_the_seam_and_not_mirrored():
    def lopsided(angle, arc):
        return 100 + 20 * np.sin(angle) + 10 * np.cos(angle) - 10 * arc**2  # even at the midspan

    random = np.random.default_rng(0)
    angle, arc = random.uniform(0, 2 * math.pi, 1500), random.uniform(0, 1.5, 1500)
    surface = SurfaceMap(Points("", angle, arc, lopsided(angle, arc)), MODEL)
    places = np.meshgrid(np.linspace(-7, 7, 200), np.linspace(0, 1.3, 14))
    assert not surface.is_mirrored
    assert surface(*places) == pytest.approx(lopsided(*places), rel=0.01)


@pytest.mark.parametrize("degrees", [range(0, 181, 15), range(180, 361, 15), range(-10, 191, 10)])
def test_either_half_is_mirrored(degrees):
    surface = SurfaceMap(grid(lambda angle, arc: 100 + 20 * np.cos(angle), degrees), MODEL)
    angle = np.linspace(-math.pi, math.pi, 101)
    assert surface.is_mirrored
    assert surface(angle, np.array(0.3)) == pytest.approx(100 + 20 * np.cos(angle), rel=0.003)


def test_h_is_held_beyond_the_points_and_the_user_is_told():
    survey = Survey(grid(lambda angle, arc: 100 - 30 * arc, arcs=(0.1, 0.4, 0.7, 1)), RIG)
    assert survey.map(np.array(1.0), np.array([0, 9.0])) == pytest.approx([97, 70])
    assert codes(survey.cautions(cases.engine(pitch=2), [])) == []
    assert codes(survey.cautions(cases.engine(pitch=5), [])) == ["unmeasured-area"]


def test_the_example_is_interpolated_close_to_its_formula():
    degrees, radius = np.meshgrid(np.linspace(0, 180, 91), np.linspace(0.5, 2.1, 81))
    arc = np.where(radius < 1, np.arccos(2 * (1 - radius.clip(max=1))) / 2, FOOT + radius - 1)
    error = cases.example().map(np.radians(degrees), arc) / synthetic.true_h(degrees, radius) - 1
    assert np.sqrt(np.mean(error**2)) < 0.02


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ({"degrees": [0, 90, 180], "arcs": (0, 0.5)}, "has 6 point"),
        ({"degrees": [0] * 20}, "has 5 point"),
        ({"arcs": (1, 1.2)}, "has 0 point"),
        ({"arcs": (0, 1, 1.2)}, "one plane"),
        ({"degrees": range(0, 91, 10)}, "180° from 90°"),
        ({"arcs": (0, 0.05)}, "% of the pedestal"),
    ],
)
def test_too_few_points_are_refused(points, cause):
    with pytest.raises(InputError, match=f"points.csv.*{cause}.*too few to interpolate"):
        SurfaceMap(grid(lambda angle, arc: 80, **points), MODEL)


def test_the_mean_nusselt_number_is_weighted_by_area():
    # Over the fillet r = 1 - cos(2s)/2, so the mean arc is ∫rs ds / ∫r ds.
    mean_arc = (FOOT**2 / 2 - (FOOT / 4 - 1 / 8)) / (FOOT - 1 / 4)
    survey = Survey(grid(lambda angle, arc: 100 - 40 * arc), RIG)
    assert survey.nusselt == pytest.approx((100 - 40 * mean_arc) * 0.06 / 0.02808, rel=2e-3)
    assert RIG.straight_nusselt == pytest.approx(191.8, abs=0.1)


def test_the_frossling_number_is_the_papers_equation_4():
    viscosity = 1.797e-5  # kinematic, at 50 °C
    speed = 1.2 * 39_000 * viscosity / 0.06
    rig = PedestalRig(MODEL, 39_000, Air(50.0), h_channel=40, centreline_ratio=1.2)
    plane = Survey(grid(lambda angle, arc: 100), rig).planes()[3]
    assert plane.z_over_height == 0.2  # where the diameter is 2·(1 - 0.4) of the midspan's
    for frossling, diameter in ((plane.frossling, 0.06), (plane.frossling_local, 0.072)):
        expected = 100 * math.sqrt(diameter * viscosity / speed) / 0.02808
        assert frossling == pytest.approx(expected, rel=2e-3)
    assert plane.enhancement == pytest.approx(2.5)


def test_the_channel_level_is_dittus_boelters_on_twice_the_height():
    expected = 0.023 * 78_000**0.8 * 0.704**0.4 * 0.02808 / 0.12
    assert RIG.channel_level == pytest.approx(expected, rel=3e-3)


def test_the_engine_keeps_the_nusselt_number():
    survey, here = Survey(grid(lambda angle, arc: 100), RIG), (np.array(1.0), np.array(0.3))
    same = 100 * 100 * 0.04058 / 0.02808  # a hundredth of the size, in air at 510 K
    assert survey.cooling(cases.engine(), 39_000).h(*here) == pytest.approx(same, rel=3e-3)
    assert survey.cooling(cases.engine(), 78_000).h(*here) == pytest.approx(same * 1.534, rel=3e-3)
    assert codes(survey.cautions(cases.engine(), [78_000])) == ["reynolds-scaled"]


@pytest.mark.parametrize(
    ("h", "code"),
    [
        (lambda angle, arc: 0.1, "nusselt-doubtful"),
        (lambda angle, arc: 80 - 20 * np.cos(angle), "rear-above-front"),
    ],
)
def test_likely_slips_get_a_warning(h, code):
    assert codes(Survey(grid(h), RIG).cautions(None, [])) == [code]


@pytest.mark.parametrize(
    "table",
    [
        "angle_deg,r_mm,z_mm,h_W_m2K\n0,30,30,100\n90,45,4.02,80\n180,90,0,50",
        "Theta (rad);r/D;HTC [kW/(m² K)]\n0;0,5;0,1\n1,5708;0,75;0,08\n3,14159;1,5;0,05",
        "angle,r (cm),z/H,h,h_error\n0,,0.5,100,1\n90,,0.933,80,1\n180,9,,50,1",
        "x_m,y_m,h (W m-2 K-1)\n-0.03,0,100\n0,0.045,80\n0.09,0,50",
        "x,y,z,h\nmm,mm,mm,W/m2K\n-30,0,30,100\n0,45,4.02,80\n90,0,0,50",
    ],
)
def test_places_are_read_in_any_of_their_forms(read, table):
    points = read(table + "\n")
    assert points.angle == pytest.approx([0, math.pi / 2, math.pi], abs=1e-4)
    assert points.arc == pytest.approx([0, math.pi / 6, FOOT + 0.5], abs=1e-3)
    assert points.h == pytest.approx([100, 80, 50])
    assert not points.cautions


def test_a_place_that_one_coordinate_leaves_open_is_left_out(read):
    table = "angle,r_mm,z_mm,h\n0,30,,9\n0,,0,9\n0,30,40,9\n0,50,0,9\n0,60,0,\n"
    points = read(table, Pedestal(0.06, 0.12, 0))
    assert points.arc == pytest.approx([1 / 3, 4 / 3])
    assert "3 point(s)" in points.cautions[0].message


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("angle,r,h\n0,30,100\n9,40,90", "No place can be made"),
        ("angle,r_mm,z_mm,h\n0,30,30,100\n9,30,5,90", "off the surface, the first in row 2"),
        ("angle,r_mm,h\n0,30,100\n9,10,90", "off the surface"),
        ("angle,r_m,h\n0,30,100\n9,40,90", "off the surface"),
        ("angle,z_mm,h\n0,30,100\n9,90,90", "off the surface"),
        ("angle,r_mm,h_W_cm2K\n0,30,100\n9,40,90", "is h"),
        ("angle,r_mm,h,htc\n0,30,100,1\n9,40,90,2", "same quantity"),
        ("angle,r_mm,h\n0,30,100\n9,40,-9", "h is -9 in row 2"),
        ("angle,r_mm,h_W_m2K\n0,30,\n9,40,", "every row lacks an h"),
    ],
)
def test_a_table_that_cannot_be_used_gets_its_cause(read, table, cause):
    with pytest.raises(InputError, match=f"points.csv: .*{cause}"):
        read(table + "\n")


def crystal_table(crystals, h=(120, 80, 50)):
    """Times that rise down the table, as a clock's would. The air steps from 20 to 60 °C."""

    def when(each, crystal):
        beta = brentq(lambda beta: 1 - erfcx(beta) - (crystal - 20) / 40, 0, 10)
        return (beta / each) ** 2 * 0.19 * 1190 * 1470

    rows = [
        f"{when(x, crystals[0])},{1e3 * when(x, crystals[1])},0,{200 - x},{n}"
        for n, x in enumerate(h)
    ]
    return "\n".join(["time_1_s,time 2 (ms),angle,r_mm,point", *rows, ""])


def test_the_times_of_two_crystals_give_h(read):
    test = PedestalTest([30, 35], Wall.parse("perspex:20mm"), 20, t_ad=60)
    points = read(crystal_table([30, 35]), crystals=test)
    assert points.h == pytest.approx([120, 80, 50], rel=1e-3)
    assert not points.cautions


@pytest.mark.parametrize(
    ("crystals", "wall", "code"),
    [([35, 30], "perspex:20mm", "crystals-disagree"), ([30, 35], "perspex:5mm", "fourier-limit")],
)
def test_doubtful_crystal_times_get_a_warning(read, crystals, wall, code):
    test = PedestalTest(crystals, Wall.parse(wall), 20, t_ad=60)
    assert codes(read(crystal_table([30, 35]), crystals=test).cautions) == [code]
