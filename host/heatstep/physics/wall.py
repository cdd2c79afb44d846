"""A wall: layers from the front to the back, and what lies behind them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, Self

from heatstep.errors import InputError
from heatstep.physics.materials import Material, parse_material
from heatstep.physics.shape import Shape, parse_shape
from heatstep.physics.units import parse_length, parse_number

DEFAULT_FOURIER_LIMIT = 0.1
_THICKEST = 1.0  # m. Taken at its word, 20m for 20mm would hide the Fourier limit.
_SAME_LENGTH = 0.01  # sizes that agree this well are one size, rounded in two ways

Back = float | Literal["natural", "fit"]
Depth = float | Literal["centre", "back"]


@dataclass(frozen=True)
class Layer:
    """A material and its thickness in metres."""

    material: Material
    thickness: float

    def __post_init__(self) -> None:
        if not 0 < self.thickness < math.inf:
            raise InputError("A layer's thickness must be above zero.")
        if self.thickness > _THICKEST:
            raise InputError(
                f"A layer is at most {_THICKEST:g} m thick, and not {self.thickness:g} m. "
                "Were millimetres meant?"
            )

    @property
    def diffusion_time(self) -> float:
        """L²/α in seconds: the time at which the Fourier number is 1."""
        return self.thickness**2 / self.material.diffusivity

    def __str__(self) -> str:
        return f"{self.material}:{self.thickness * 1e3:g}mm"


@dataclass(frozen=True)
class Wall:
    """Layers in perfect contact, front first.

    `back` is the back face's h in W/m²K to surroundings at the initial temperature (0 is
    adiabatic, infinity is fixed), "natural" for natural convection, or "fit" to estimate it.
    With a `shape`, layers that reach the centre end there and make a solid body.
    """

    layers: tuple[Layer, ...]
    back: Back = 0.0
    shape: Shape | None = None

    def __post_init__(self) -> None:
        if not self.layers:
            raise InputError("A wall needs a layer, like polycarbonate:15mm.")
        object.__setattr__(self, "layers", tuple(self.layers))
        object.__setattr__(self, "back", parse_back(self.back))
        object.__setattr__(self, "shape", parse_shape(self.shape))
        if self.shape and self.is_solid:
            *outer, core = self.layers
            left = self.shape.radius - sum(layer.thickness for layer in outer)
            if left <= 0:
                raise InputError(f"The layer {core} lies beyond the centre of the {self.shape}.")
            if self.back != 0:
                raise InputError(f"The {self.shape} is solid, so it has no back face to describe.")
            object.__setattr__(self, "layers", (*outer, replace(core, thickness=left)))

    @classmethod
    def parse(cls, *layers: str, back: str | float = "adiabatic", shape: str | None = None) -> Self:
        """A wall from layers such as "polycarbonate:15mm" or "k=0.19,rho=1190,cp=1470:30mm".

        In "steel.csv:20mm", a table with the columns T_C,k,rho,cp gives the properties.
        `shape` is the wetted face's, like "cylinder:d=12mm", "sphere:r=20mm" or "pipe:d=10mm".
        """
        parsed = tuple(_parse_layer(text) for text in layers)
        return cls(parsed, parse_back(back), parse_shape(shape))

    @property
    def varies(self) -> bool:
        """Whether any layer's properties follow temperature."""
        return any(layer.material.table for layer in self.layers)

    def at(self, celsius: float) -> Self:
        """The constant wall at one temperature."""
        if not self.varies:
            return self
        return self.made_of(each.material.at(celsius) for each in self.layers)

    def around(self, celsius: float) -> Self:
        """The same wall, whose linear model takes the properties at this temperature."""
        return self.made_of(each.material.around(celsius) for each in self.layers)

    def made_of(self, materials: Iterable[Material]) -> Self:
        pairs = zip(materials, self.layers, strict=True)
        return replace(self, layers=tuple(Layer(new, old.thickness) for new, old in pairs))

    def refuse_table(self, user: str) -> None:
        """For a `user` that takes constant properties."""
        for material in (each.material for each in self.layers if each.material.table):
            raise InputError(
                f"{user} can't follow the table {material}. Give the properties at one "
                "temperature, like k=16,rho=8000,cp=500:20mm."
            )

    @property
    def thickness(self) -> float:
        return sum(layer.thickness for layer in self.layers)

    @property
    def diffusion_time(self) -> float:
        """Seconds for heat to cross every layer: L²/α, if there is only one."""
        return sum(math.sqrt(layer.diffusion_time) for layer in self.layers) ** 2

    @property
    def is_solid(self) -> bool:
        if self.shape is None or not self.shape.is_convex:
            return False
        return self.thickness >= self.shape.radius * (1 - _SAME_LENGTH)

    def locate(self, depth: Depth) -> tuple[int, float]:
        """The layer that holds a sensor this many metres deep, and how far through it, 0 to 1."""
        if depth == "centre" and not self.is_solid:
            raise InputError(
                "Only a solid cylinder or sphere has a centre. Give its shape, with layers that "
                "reach the centre, or give the depth as back or as a length."
            )
        if isinstance(depth, str):
            return len(self.layers) - 1, 1.0
        if depth > self.thickness * (1 + _SAME_LENGTH):
            raise InputError(
                f"A sensor {depth * 1e3:g} mm deep lies beyond the wall's "
                f"{'centre' if self.is_solid else 'back face'}, at {self.thickness * 1e3:g} mm."
            )
        for index, layer in enumerate(self.layers):
            if depth <= layer.thickness * (1 + 1e-9):
                return index, 1.0 if math.isclose(
                    depth, layer.thickness
                ) else depth / layer.thickness
            depth -= layer.thickness
        return len(self.layers) - 1, 1.0

    @property
    def front(self) -> Layer:
        return self.layers[0]

    @property
    def back_h(self) -> float:
        """The back face's h where it is a known constant, and otherwise 0."""
        return 0.0 if isinstance(self.back, str) else self.back

    def fourier(self, elapsed: float) -> float:
        """Fo = αt/L² of the front layer."""
        return elapsed / self.front.diffusion_time

    def biot(self, h: float) -> float:
        """Bi = hL/k of the front layer."""
        return h * self.front.thickness / self.front.material.conductivity

    def __str__(self) -> str:
        layers = " on ".join(str(layer) for layer in self.layers)
        return f"{layers} as {self.shape}" if self.shape else layers


def parse_depth(depth: str | float) -> Depth:
    """From metres, a length such as "0.7mm", "centre" or "back"."""
    if isinstance(depth, str):
        word = depth.strip().casefold()
        if word in ("centre", "center"):
            return "centre"
        if word == "back":
            return "back"
        try:
            depth = 0.0 if word in ("0", "surface") else parse_length(depth)
        except InputError:
            raise InputError(
                f'A sensor\'s depth is a length like 0.7mm, centre or back, not "{depth}".'
            ) from None
    if not 0 <= depth < math.inf:
        raise InputError("A sensor's depth must be zero or more.")
    return float(depth)


def parse_back(back: str | float) -> Back:
    word = str(back).strip().casefold()
    if word == "natural":
        return "natural"
    if word == "fit":
        return "fit"
    named = {"adiabatic": 0.0, "fixed": math.inf, "inf": math.inf}
    problem = f'The back face is adiabatic, fixed, natural, fit or an h in W/m²K, not "{back}".'
    try:
        h = named[word] if word in named else parse_number(word)
    except InputError:
        raise InputError(problem) from None
    if h < 0:
        raise InputError(problem)
    return h


def _parse_layer(text: str) -> Layer:
    if not isinstance(text, str):
        raise InputError(
            f'Give each layer as a text of its own, like "perspex:15mm", not {text!r}.'
        )
    material, colon, thickness = text.rpartition(":")
    is_drive = len(material.strip()) == 1 and thickness.startswith(("/", "\\"))
    if not colon or not thickness.strip() or is_drive:
        raise InputError(f'The wall "{text}" has no thickness. Write it like polycarbonate:15mm.')
    return Layer(parse_material(material), parse_length(thickness))
