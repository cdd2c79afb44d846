"""On the full rig, whose heads delay some conversions, so that hum does not cancel exactly."""

from unittest.mock import patch

import numpy as np
import pytest

from heatstep.files.run.layout import Sample
from heatstep.instrument.chips.ad8495 import HumFilter
from heatstep_shared import codes
from tests.virtual_rig import full_rig, quick_rig

AMPLITUDE = 20 / 40.5  # K, for 20 µV on type K
RMS = AMPLITUDE / 2**0.5
TIMES = [40_000 * (n // 2) + 10_000 * (n % 2) for n in range(50)]  # µs


def hum_in_each_input(mains, fault):
    """The difference that it makes to runs with the same noise, as (input, sample)."""
    description = full_rig()
    board = description.board.model_copy(update={"mains": mains})
    description, runs = description.model_copy(update={"board": board}), []
    names = [each.name for each in description.thermocouple if each.chip == "ad8495"]
    for faults in ([], [fault]):
        with quick_rig(description, faults=faults) as rig:
            rig.session.heat(True)
            rig.run(3.5)
        runs.append([rig.channel(name)[2][25:125] for name in names])
    return np.subtract(runs[1], runs[0])


def test_the_simulated_hum_is_in_the_boards_own_samples():
    with patch.object(HumFilter, "filtered", lambda _, samples: samples):
        assert hum_in_each_input(50, "hum-50hz").std() == pytest.approx(RMS, rel=0.1)


@pytest.mark.parametrize(("mains", "hum"), [(50, 50), (60, 60), (60, 50)])
def test_hum_is_cut_fivefold_and_its_drift_tenfold(mains, hum):
    left = hum_in_each_input(mains, f"hum-{hum}hz")
    assert np.sqrt(np.mean(left**2)) < RMS / 5
    assert np.abs(left.mean(axis=1)).max() < AMPLITUDE / 10


def test_the_drift_from_60_hz_is_cut_tenfold_even_if_the_rig_says_50():
    assert np.abs(hum_in_each_input(50, "hum-60hz").mean(axis=1)).max() < AMPLITUDE / 10


@pytest.mark.parametrize("mains", [50, 60])
def test_a_ramp_comes_through_with_no_lag_and_evenly_spaced(mains):
    samples = [Sample(time, codes.AD8495, codes.OK, time // 100) for time in TIMES]
    time, _, _, raw = np.array(list(HumFilter(mains).filtered(samples))).T
    assert set(np.diff(time)) == {20_000}
    assert list(raw) == list(time // 100)


@pytest.mark.parametrize("mains", [50, 60])
def test_a_failed_read_stays_one_failed_read_and_spoils_no_neighbour(mains):
    samples = [Sample(time, codes.AD8495, codes.OK, 20_000) for time in TIMES]
    samples[20] = samples[20]._replace(status=codes.NO_ANSWER, raw=0)
    filtered = list(HumFilter(mains).filtered(samples))
    assert [each for each in filtered if each.raw != 20_000] == [samples[20]]
    assert (np.diff([each.time_us for each in filtered]) > 0).all()
