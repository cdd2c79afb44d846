import math

import pytest

from heatstep.daemon.run import has_stopped_narrowing


@pytest.mark.parametrize(
    ("width", "until", "stops"),
    [
        (lambda time: 0.1 / time**0.5, 2000, False),
        (lambda time: 0.008, 200, False),
        (lambda time: 0.008, 320, True),
        (lambda time: math.inf, 2000, False),
    ],
    ids=["still narrowing", "too soon to tell", "level", "in doubt"],
)
def test_a_run_gives_up_an_accuracy_that_it_will_not_reach(width, until, stops):
    assert has_stopped_narrowing([(time, width(time)) for time in range(10, until, 10)]) == stops
