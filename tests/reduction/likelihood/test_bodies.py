"""Curved bodies, buried sensors, baths and uneven starts, against the textbook series."""

import numpy as np
import pytest
from scipy.signal import lfilter

import heatstep
from heatstep import InputError, Wall
from tests import series
from tests.reduction.support import codes, holds
from tests.synthetic import exponentials, simulate

PERSPEX, STEEL = "k=0.19,rho=1190,cp=1470", "k=15,rho=7930,cp=500"
# The layer, the shape, the depth, h, the duration, and the series.
BODIES = {
    "rod": (f"{PERSPEX}:10mm", "cylinder:r=10mm", 0, 120, 200, series.cylinder),
    "rod's axis": (f"{STEEL}:12.5mm", "cylinder:r=12.5mm", "centre", 900, 120, series.cylinder),
    "nose": (f"{PERSPEX}:8mm", "sphere:r=8mm", 0, 200, 150, series.sphere),
    "ball's centre": (f"{STEEL}:20mm", "sphere:r=20mm", "centre", 2000, 60, series.sphere),
    "ball, halfway": (f"{STEEL}:20mm", "sphere:r=20mm", "10mm", 300, 300, series.sphere),
    "pipe": (f"{PERSPEX}:10mm", "pipe:r=10mm", 0, 80, 300, series.pipe),
    "buried": (f"{PERSPEX}:10mm", None, "1mm", 120, 200, series.slab),
    "plate's back": (f"{STEEL}:10mm", None, "back", 1500, 100, series.slab),
}
PLACES = {0: 1.0, "centre": 0.0, "back": 0.0, "10mm": 0.5, "1mm": 0.9}


def plunged(name, baseline=10.0):
    """Times, exact readings, the wall and h of a body at 20 °C that meets 60 °C at time zero."""
    layer, shape, depth, h, duration, solution = BODIES[name]
    wall = Wall.parse(layer, shape=shape)
    time = np.linspace(-baseline, duration, 1500)
    biot, fourier = wall.biot(h), time / wall.front.diffusion_time
    where = {"outer": 2.0} if name == "pipe" else {"place": PLACES[depth]}
    return time, 60 - 40 * solution(biot, fourier, **where), wall, h


def noisy(values, sigma, seed=0):
    return values + np.random.default_rng(seed).normal(0, sigma, len(values))


@pytest.mark.parametrize("name", BODIES)
@pytest.mark.parametrize("drive", ["bath", "air", "step"])
def test_each_body_gives_its_h(name, drive):
    time, exact, wall, h = plunged(name)
    options = {
        "bath": {"air": noisy(np.full(len(time), 60.0), 0.05, 1)},
        "air": {"air": noisy(np.where(time > 0, 60.0, 20.0), 0.05, 1), "onset": 0},
        "step": {"drive": "step"},
    }[drive]
    result = heatstep.reduce(time, noisy(exact, 0.03), wall, depth=BODIES[name][2], **options)
    assert result.h.value == pytest.approx(h, rel=0.015)
    assert holds(result.h_total, h) and holds(result.t_ad_total, 60)
    assert codes(result) <= {"fourier-limit"}


def test_a_bath_that_drifts_is_followed():
    time = np.arange(-20, 600, 0.5)
    wall = Wall.parse(f"{STEEL}:5mm")
    drive = exponentials() + 0.05 * exponentials((1, 300))
    run = simulate(150, wall, drive, time=time, onset=0, noise=0.02)
    result = heatstep.reduce(time, run.surface, wall, air=np.where(time < 0, 50, run.air))
    assert result.h.value == pytest.approx(150, rel=3e-3) and result.air == "air"


def test_a_bath_sensor_that_is_far_off_is_named_and_h_is_still_right():
    time, exact, wall, h = plunged("ball's centre")
    bath = np.full(len(time), 61.5)
    result = heatstep.reduce(time, noisy(exact, 0.03), wall, depth="centre", air=bath)
    assert result.h.value == pytest.approx(h, rel=0.015)
    assert "statement-contradicted" in codes(result)


def test_a_probes_unstated_lag_is_not_put_down_to_the_body():
    wall, time = (
        Wall.parse("k=116,rho=8500,cp=380:1in", shape="sphere:r=1in"),
        np.arange(-10, 80, 0.1),
    )
    exact = 50 - 50 * series.sphere(wall.biot(3000), time / wall.front.diffusion_time, 0.0)
    lagged = 5 + lfilter([1 - np.exp(-0.1)], [1, -np.exp(-0.1)], exact)
    bath = np.full(len(time), 55.3)
    result = heatstep.reduce(time, noisy(lagged, 0.05), wall, depth="centre", air=bath)
    assert result.h.value == pytest.approx(3000, rel=0.02)
    assert "s of sensor lag" in " ".join(each.message for each in result.warnings)


def test_a_record_that_starts_after_the_plunge_needs_no_option():
    time, exact, wall, h = plunged("ball's centre", baseline=-15)
    bath = np.full(len(time), 60.0)
    result = heatstep.reduce(time, noisy(exact, 0.03), wall, depth="centre", air=bath)
    assert result.h.value == pytest.approx(h, rel=0.03) and holds(result.h_total, h)


def test_where_the_body_hides_h_the_total_reaches_far_above():
    wall = Wall.parse("k=0.25,rho=1140,cp=1670:12.7mm", shape="sphere:r=12.7mm")
    stated = Wall.parse("k=0.265,rho=1140,cp=1670:12.7mm", shape="sphere:r=12.7mm")
    time = np.arange(-10, 900, 2.0)
    exact = 55 - 50 * series.sphere(wall.biot(800), time / wall.front.diffusion_time, 0.0)
    bath = np.full(len(time), 55.0)
    result = heatstep.reduce(time, noisy(exact, 0.05), stated, depth="centre", air=bath)
    assert holds(result.h_total, 800) and codes(result) & {"interval-wide", "interval-open"}


@pytest.mark.parametrize(("depth", "place"), [(0, 1.0), ("centre", 0.0)])
def test_a_cell_that_is_already_cooling_gives_its_h(depth, place):
    """Like Richardson and Howey's battery, with an air sensor that reads a quarter kelvin low."""
    wall = Wall.parse("k=0.404,rho=2107,cp=1171.6:12.9mm", shape="cylinder:r=12.9mm")
    time = np.arange(2270) * 1.1
    fourier = (time + 40) / wall.front.diffusion_time
    reading = noisy(8.15 + 20 * series.cylinder(wall.biot(39.3), fourier, place), 0.02)
    air = noisy(np.full(len(time), 7.9), 0.05, 1)
    result = heatstep.reduce(time, reading, wall, depth=depth, air=air, start="uneven")
    assert result.h.value == pytest.approx(39.3, rel=0.015)
    assert not codes(result)


def test_a_wall_that_is_still_settling_when_the_air_steps():
    time = np.arange(60, 400, 0.1)
    earlier = simulate(time=time, onset=0, rise=10, noise=0)
    run = simulate(time=time, drive=exponentials((1, 1)), onset=100, noise=0.05, air_noise=0.05)
    surface, air = run.surface + earlier.surface - 20, run.air + earlier.air - 20
    result = heatstep.reduce(time, surface, run.wall, air=air, start="uneven")
    assert result.h.value == pytest.approx(85, rel=0.015) and holds(result.h_total, 85)


def lump(time, h=50.0):
    return 20 + 60 * np.exp(-np.maximum(time, 0) * h / (7930 * 500 * 0.005))


@pytest.mark.parametrize("baseline", [0, 100])
@pytest.mark.parametrize("seed", range(3))
def test_a_thin_bodys_cooling_curve_gives_a_bounded_h_with_no_options(baseline, seed):
    time = np.arange(-baseline, 1200.0, 2)
    result = heatstep.reduce(time, noisy(lump(time), 0.1, seed), Wall.parse(f"{STEEL}:5mm"))
    assert result.h.value == pytest.approx(50, rel=0.02) and "step-assumed" in codes(result)
    assert 30 < result.h_total.low < 50 < result.h_total.high < 65


@pytest.mark.parametrize("options", [{}, {"t_ad": 20}], ids=["fitted", "given"])
def test_a_small_misfit_widens_the_total_and_never_opens_it(options):
    time, wall = np.arange(0, 1200.0, 2), Wall.parse(f"{STEEL}:5mm")
    clean, wavy = (
        heatstep.reduce(time, noisy(lump(time) + size * np.sin(time / 90), 0.1), wall, **options)
        for size in (0, 0.4)
    )
    assert clean.h_total.high - clean.h_total.low < wavy.h_total.high - wavy.h_total.low < 30
    assert holds(wavy.h_total, 50)


@pytest.mark.parametrize("seed", range(3))
def test_a_thin_body_that_starts_gently_gets_no_confident_h(seed):
    time = np.arange(600.0)
    rise = exponentials((138 / 122, 138), (-16 / 122, 16))(time - 10)
    try:
        result = heatstep.reduce(time, noisy(21 + 35 * rise, 0.1, seed), Wall.parse(f"{STEEL}:1mm"))
    except InputError as error:
        assert "bound" in str(error) or "absolute zero" in str(error)
    else:
        assert result.h_total.high > 2 * result.h_total.low and "step-assumed" not in codes(result)


def test_a_tad_below_absolute_zero_is_refused():
    time = np.arange(-10, 100, 0.1)
    falling = 20 - 40 * (1 - np.exp(-np.maximum(time, 0) / 2000)) * 20
    with pytest.raises(InputError, match="absolute zero"):
        heatstep.reduce(time, falling, Wall.parse(f"{STEEL}:1mm"), drive="step")


@pytest.mark.parametrize(
    "method", ["two-temperature", "crank-nicolson", "cook-felderman", "duhamel"]
)
@pytest.mark.parametrize(("name", "words"), [("rod", "flat wall"), ("buried", "at the face")])
def test_a_method_that_cannot_take_a_body_says_so(method, name, words):
    time, exact, wall, _ = plunged(name)
    with pytest.raises(InputError, match=words):
        heatstep.reduce(time, exact, wall, depth=BODIES[name][2], method=method)


def test_advice_gives_no_width_where_the_profile_has_widened_the_interval():
    wall, time = Wall.parse(f"{PERSPEX}:10mm", shape="sphere:r=10mm"), np.arange(-20.0, 900)
    exact = 60 - 40 * series.sphere(wall.biot(300), time / wall.front.diffusion_time, place=0.0)
    result = heatstep.reduce(time, noisy(exact, 0.03), wall, depth="centre", drive="step")
    assert result.h_total.high / result.h.value > 1.2 * result.h.value / result.h_total.low
    assert result.advice.endswith("would narrow h_total most.")


def test_a_sensor_at_the_centre_whose_depth_was_left_out_is_told_of_it():
    time, exact, wall, _ = plunged("ball's centre")
    result = heatstep.reduce(time, noisy(exact, 0.03), wall, air=np.full(len(time), 60.0))
    assert any("inside the body" in each.message for each in result.warnings)
    assert not result.publishable
