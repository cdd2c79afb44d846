from dataclasses import replace

import numpy as np
import pytest

from heatstep import InputError, Wall
from heatstep.reduction.point import METHODS
from tests.reduction.support import DECLARED, holds, reduced
from tests.synthetic import NEAR_STEP, PLATE, simulate

RUN = simulate(drive=NEAR_STEP, air_noise=0.1)
BAD_SURFACES = {
    "constant": (np.full_like(RUN.time, 20), "no transient"),
    "only noise": (simulate(rise=0).surface, "no transient"),
    "only filtered noise": (simulate(rise=0, correlation=0.85).surface, "no transient"),
    "all NaN": (RUN.time * np.nan, "no valid sample"),
    "clipped": (np.minimum(RUN.surface, 40), "saturated"),
    "clipped at the very end": (np.minimum(RUN.surface, 43.8), "saturated"),
    "clipped and coarse": (np.minimum(np.round(RUN.surface * 4) / 4, 40), "saturated"),
    "clipped with no noise": (np.minimum(simulate(noise=0).surface, 43), "saturated"),
    "clipped while cooling": (np.maximum(40 - RUN.surface, 0), "saturated"),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("surface", "cause"), BAD_SURFACES.values(), ids=BAD_SURFACES)
def test_a_useless_surface_is_refused_with_its_cause(method, surface, cause):
    with pytest.raises(InputError, match=cause):
        reduced(RUN, surface=surface, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_ten_samples_are_too_few(method):
    with pytest.raises(InputError, match=r"Too few samples.* 10"):
        reduced(simulate(time=np.arange(10.0) * 5), method=method)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"air": np.minimum(RUN.air, 45)}, "air temperature is saturated"),
        ({"air": np.full_like(RUN.time, 20)}, "air temperature shows no transient"),
        ({"air": RUN.time * np.nan}, "air temperature has no valid sample"),
        ({"air": RUN.surface, "surface": RUN.air}, "which column is the surface"),
        ({"air": RUN.air[1:]}, "one length"),
        ({"air": True, "t_ad": 50}, "not both"),
        ({"coolant": RUN.air}, "needs the mainstream"),
        ({"air": True, "coolant": RUN.air / 2, "method": "duhamel"}, "no place for a coolant"),
        ({"wall": replace(PLATE, back="fit"), "method": "crank-nicolson"}, "fit the back face"),
        ({"onset": 309}, "Too few samples"),
        ({"onset": -1e4}, "long before the record"),
        ({"onset": np.nan}, "finite"),
        ({"sensor_lag": -1}, "lag"),
        ({"method": "duhamell"}, 'Did you mean "duhamel"'),
        ({"drive": "ramp"}, "Unknown drive"),
        ({"surface": ["warm"] * len(RUN.time)}, "must be numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        reduced(RUN, **options)


def test_time_that_runs_backwards_is_refused():
    with pytest.raises(InputError, match="backwards"):
        reduced(replace(RUN, time=RUN.time % 200))


def test_a_record_that_starts_long_after_the_onset_is_refused():
    with pytest.raises(InputError, match="starts long after the onset"):
        reduced(simulate(onset=-150, duration=450, noise=0.002), drive="step")


@pytest.mark.parametrize(("noise", "count"), [(0.2, 0.02), (0.2, 0.25), (0.01, 0.25), (0, 0.02)])
def test_a_quantised_surface_that_settles_is_not_taken_for_saturated(noise, count):
    run = simulate(wall=Wall.parse("k=200,rho=2700,cp=900:1mm"), noise=noise)
    result = reduced(run, surface=np.round(run.surface / count) * count, **DECLARED)
    assert holds(result.h, 85, widened=2)
