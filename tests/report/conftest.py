import pytest

from heatstep.records.record import Channel, Event, Record
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.whole_record import reduce_record
from tests.synthetic import NEAR_STEP, simulate


@pytest.fixture(scope="session")
def awkward_name():
    """Markup for HTML, plotly and rich, and a terminal's escape."""
    return "</script><b>IR</b> [/red] &amp; \x1b[2J"


@pytest.fixture(scope="session")
def reduced_run(awkward_name):
    """A run with that name in every place that takes text, and its results by every method."""
    run = simulate(drive=NEAR_STEP, air_noise=0.1, rate=4)
    channels = (
        Channel(awkward_name, 1, "°C", run.time, run.surface, "surface"),
        Channel("air", 2, "°C", run.time, run.air, "air"),
        Channel(f"sleeve {awkward_name}", 3, "°C", run.time, 35 + 0 * run.time, "other"),
    )
    record = Record(
        "run.db",
        channels,
        is_run=True,
        settings={"wall": ("polycarbonate:15mm",)},
        details={"note": awkward_name},
        events=(Event(10.0, "note", awkward_name),),
    )
    return record, reduce_record(record, Request(method="all"))
