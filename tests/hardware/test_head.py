"""The simulated head against the drawn one."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from heatstep.simulator import head
from tests.hardware.sources import dimensions

MM = 1e-3
COPPER, ALUMINIUM, SOLDER = 390, 200, 50  # W/mK
ROOM_H, GREASED_JOINT = 10, 20_000  # W/m²K
DRAWN = dimensions()


def plate_resistance():
    """From the patch under the strap to the room, by finite differences on 1 mm cells."""
    rows, columns = round(DRAWN.plate_height), round(DRAWN.plate_span)

    def conduction(cells):
        difference = sparse.diags([-1.0, 1.0], [0, 1], shape=(cells - 1, cells))
        return ALUMINIUM * DRAWN.plate_thickness * MM * difference.T @ difference

    loss = 2 * ROOM_H * MM**2 * sparse.identity(rows * columns)
    heat = np.zeros((rows, columns))
    first = round((columns - DRAWN.strap_width) / 2)
    heat[: round(DRAWN.strap_clamp), first : columns - first] = 1
    heat = heat.ravel() / heat.sum()
    return heat @ spsolve(
        (sparse.kronsum(conduction(columns), conduction(rows)) + loss).tocsc(), heat
    )


def strap_conductance():
    """A fin, soldered to the sleeve at one end and bolted to the plate at the other."""
    width, thickness = DRAWN.strap_width * MM, DRAWN.strap_thickness * MM
    along = COPPER * width * thickness

    def lap(length, contact):
        m = math.sqrt(contact * width / along)
        return 1 / (along * m * math.tanh(m * length * MM))

    m = math.sqrt(ROOM_H * 2 * (width + thickness) / along)
    tip = 1 / (lap(DRAWN.strap_clamp, GREASED_JOINT) + plate_resistance()) / (along * m)
    tanh = math.tanh(m * DRAWN.strap_free * MM)
    fin = along * m * (tanh + tip) / (1 + tip * tanh)
    return 1 / (1 / fin + lap(DRAWN.strap_lap, SOLDER / (0.1 * MM)))


def test_the_simulated_sleeve_has_the_drawn_dimensions():
    simulated = [head._BORE, head._COPPER, head._FOAM, head._LENGTH]
    drawn = [DRAWN.bore, DRAWN.copper, DRAWN.foam, DRAWN.length]
    assert simulated == pytest.approx([size * MM for size in drawn])


def test_the_simulated_heater_is_the_drawn_one_behind_its_driver():
    assert pytest.approx(11.4**2 / DRAWN.heater_ohms) == head.HEATER_WATTS


def test_the_drawn_strap_leaks_what_the_simulated_one_does():
    assert strap_conductance() == pytest.approx(head._STRAP_W_K, rel=0.03)


def test_the_largest_to39_base_and_its_tab_fit_the_sleeve():
    inch = 25.4  # the outline's own unit
    assert DRAWN.recess_diameter > 0.370 * inch > DRAWN.bore > 0.335 * inch
    assert DRAWN.recess_depth > 0.050 * inch
    assert DRAWN.notch_width > 0.034 * inch
    outside = DRAWN.bore / 2 + DRAWN.copper
    assert outside > (0.370 / 2 + 0.045) * inch  # the tab does not reach the foam
    assert outside - DRAWN.strap_thickness - DRAWN.recess_diameter / 2 > 0.5  # under the flat


def test_the_heater_and_cut_out_fit_on_the_sleeve():
    heater_end = DRAWN.heater_start + DRAWN.heater_width
    assert heater_end < DRAWN.length - DRAWN.strap_lap
    assert DRAWN.cutout_start < heater_end
    assert DRAWN.cutout_start + DRAWN.cutout_length <= DRAWN.length
