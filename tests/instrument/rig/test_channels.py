import numpy as np
import pytest

from heatstep.files.run.counts import converted
from heatstep.instrument.rig.channels import channel_specs
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.simulator.virtual.chips.ads1115 import ad8495_volts

# An AD8495's output above its reference, in mV by °C, from the table in Analog Devices' AN-1087.
OUTPUTS = {-20: -93, 0: 3, 20: 100, 25: 125, 40: 200, 60: 301, 80: 402, 100: 504, 120: 605}
CELSIUS, VOLTS = np.array(list(OUTPUTS)), 1.25 + np.array(list(OUTPUTS.values())) / 1000


def test_an_ad8495s_tabulated_outputs_read_as_their_temperatures():
    specs = channel_specs(load_rig(None), {"serial": "", "sensors": []})
    (air,) = [each for each in specs if each.kind == "ad8495"]
    counts = np.round(VOLTS / 2.048 * 32768).astype(int)
    errors = converted(air, np.zeros_like(counts), counts) - CELSIUS
    # The table is rounded to 1 mV, which is 0.2 K.
    assert np.abs(errors).max() < 0.11
    assert abs(errors.mean()) < 0.03


def test_the_simulated_ad8495_puts_out_what_is_tabulated():
    assert [ad8495_volts(each) for each in CELSIUS] == pytest.approx(VOLTS, abs=0.00055)
