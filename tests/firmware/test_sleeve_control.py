import numpy as np
import pytest

from tests.docs.pages import stated
from tests.virtual_rig import rig_with, virtual_rig

ONE_HEAD = rig_with(head=[{"name": "ir", "heater": 1}], pitot=None)


@pytest.mark.parametrize(
    ("capacity", "lag", "band"),
    [(1, 1, 0.1), (0.5, 0.5, 0.3), (0.5, 2, 0.3), (2, 0.5, 0.3), (2, 2, 0.3)],
)
def test_the_die_stays_in_band_through_a_20_to_55_degree_run(capacity, lag, band):
    scenario = {"h": 100, "rise": 35, "fire_at": 110, "capacity": capacity, "lag": lag}
    with virtual_rig(ONE_HEAD, board="esp32", **scenario) as rig:
        rig.session.heat(True)
        error = np.array(rig.run(170).dies)[1050:, 0] - 35
    assert rig.board.tunnel.t_ad == pytest.approx(55)
    assert np.abs(error).max() < band
    claim = "stays within # K of its set point" if capacity == 1 else "and within # K with half"
    assert [round(np.abs(error).max(), 2)] <= stated("board.md", claim)
