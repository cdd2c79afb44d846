import numpy as np
import pytest
from scipy.linalg import solve_banded

from heatstep import InputError, Wall
from heatstep.conduction.laplace import Contour, as_real
from heatstep.conduction.response import Response, Variation
from heatstep.physics.wall import parse_depth
from tests import series

K, ALPHA, H = 0.19, 0.19 / (1190 * 1470), 120.0
TIME = np.geomspace(0.5, 2000, 40)
CONTOUR = Contour(TIME[0], TIME[-1])


def step_response(wall, depth):
    transfer = Response(wall, CONTOUR.nodes, depth).to_sensor(H)
    return as_real(transfer / CONTOUR.nodes) @ CONTOUR.inverter(TIME)


@pytest.mark.parametrize(("depth", "place"), [(0.0, 1.0), (0.0015, 0.75), ("back", 0.0)])
@pytest.mark.parametrize("kind", ["slab", "cylinder", "sphere"])
def test_a_solid_body_follows_its_series(kind, depth, place):
    wall = Wall.parse("perspex:6mm", shape=None if kind == "slab" else f"{kind}:d=12mm")
    left = getattr(series, kind)(H * 0.006 / K, ALPHA * TIME / 0.006**2, place)
    assert step_response(wall, depth) == pytest.approx(1 - left, abs=1e-6)


@pytest.mark.parametrize(("depth", "place"), [(0.0, 1.0), (0.001, 1.2), ("back", 1.8)])
def test_a_pipe_follows_its_series(depth, place):
    wall = Wall.parse("perspex:4mm", shape="pipe:d=10mm")
    left = series.pipe(H * 0.005 / K, ALPHA * TIME / 0.005**2, 1.8, place)
    assert step_response(wall, depth) == pytest.approx(1 - left, abs=1e-6)


def by_finite_volumes(wall, s, depth):
    """The sensor's answer to Tad at one frequency, on 4000 cells a layer."""
    power, outward = {"cylinder": (1, -1), "sphere": (2, -1), "pipe": (1, 1)}[wall.shape.kind]
    widths = np.repeat([layer.thickness / 4000 for layer in wall.layers], 4000)
    k, heat = np.repeat(
        [(each.material.conductivity, each.material.heat_capacity) for each in wall.layers], 4000, 0
    ).T
    nodes = np.append(0, np.cumsum(widths))
    area = (1 + outward * (nodes[1:] - widths / 2) / wall.shape.radius) ** power
    links, stored = k * area / widths, s * heat * area * widths / 2
    diagonal = np.append(links + stored, 0) + np.append(0, links + stored)
    diagonal[0] += H
    diagonal[-1] += wall.back * (1 + outward * nodes[-1] / wall.shape.radius) ** power
    bands = np.array([np.append(0, -links), diagonal, np.append(-links, 0)])
    return np.interp(depth, nodes, solve_banded((1, 1), bands, H * np.eye(1, len(nodes))[0]))


@pytest.mark.parametrize("depth", [0.0, 0.0004, 0.001, 0.003])
@pytest.mark.parametrize(
    ("shape", "back"),
    [("cylinder:r=5mm", 0), ("sphere:r=5mm", 0), ("cylinder:r=7mm", 30), ("sphere:r=7mm", 30),
     ("pipe:r=3mm", 30)],
)  # fmt: skip
def test_layered_shells_and_cores_match_finite_volumes(shape, back, depth):
    wall = Wall.parse("perspex:1mm", "macor:4mm", back=back, shape=shape)
    nodes = np.array([1e-3, 0.02 + 0.05j, -0.1 + 0.6j])
    expected = [by_finite_volumes(wall, s, depth) for s in nodes]
    assert Response(wall, nodes, depth).to_sensor(H) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("shape", ["cylinder:r=1000m", "sphere:r=1000m", "pipe:r=1000m"])
def test_a_wall_that_hardly_curves_is_flat(shape):
    curved, flat = (Wall.parse("perspex:5mm", shape=each) for each in (shape, None))
    assert step_response(curved, 0.001) == pytest.approx(step_response(flat, 0.001), abs=1e-5)


def test_a_variation_is_the_wall_that_it_describes():
    factors = np.array([[[[1.0], [1.1]]], [[[1.0], [0.9]]], [[[1.0], [1.05]]]])
    wall = Wall.parse("k=1,rho=1000,cp=1000:10mm", shape="sphere:r=10mm")
    other = Wall.parse("k=1.1,rho=900,cp=1000:10.5mm", shape="sphere:r=10.5mm")
    both = Response(wall, CONTOUR.nodes, "centre", variation=Variation(*factors)).to_sensor(H)
    for row, each in zip(both, (wall, other), strict=True):
        assert row == pytest.approx(Response(each, CONTOUR.nodes, "centre").to_sensor(H))


def test_layers_end_at_the_centre():
    wall = Wall.parse("perspex:1mm", "macor:50mm", shape="cylinder:d=12mm")
    assert wall.is_solid
    assert wall.layers[1].thickness == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("layers", "options", "depth", "cause"),
    [
        (["perspex:6mm"], {"shape": "cylinder:12mm"}, 0, "radius or the diameter"),
        (["perspex:6mm"], {"shape": "cylinder"}, 0, "radius or the diameter"),
        (["perspex:6mm"], {"shape": "cylinder:d=12"}, 0, "no unit"),
        (["perspex:6mm"], {"shape": "sphere:r=0mm"}, 0, "above zero"),
        (["perspex:6mm"], {"shape": "cone:r=6mm"}, 0, "Unknown shape"),
        (["perspex:6mm"], {"shape": "sphere:r=6mm", "back": 5}, 0, "no back face"),
        (["perspex:6mm", "copper:1mm"], {"shape": "sphere:r=5mm"}, 0, "beyond the centre"),
        (["perspex:6mm"], {}, "centre", "has a centre"),
        (["perspex:6mm"], {}, "7mm", "beyond the wall's back face"),
        (["perspex:6mm"], {}, "1", "a length like"),
        (["perspex:6mm"], {}, -1e-3, "zero or more"),
    ],
)
def test_an_impossible_body_is_refused(layers, options, depth, cause):
    with pytest.raises(InputError, match=cause):
        Wall.parse(*layers, **options).locate(parse_depth(depth))
