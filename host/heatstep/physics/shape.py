"""The curvature of a wall's wetted face."""

import math
import re
from dataclasses import dataclass

from heatstep.errors import InputError, suggest
from heatstep.physics.units import parse_length

KINDS = ("cylinder", "sphere", "pipe")
FLAT = "flat"


@dataclass(frozen=True)
class Shape:
    """`radius` is the wetted face's, in metres. A pipe is wetted inside, the others outside."""

    kind: str
    radius: float

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f'Unknown shape "{self.kind}". {suggest(self.kind, (*KINDS, FLAT))}')
        if not 0 < self.radius < math.inf:
            raise InputError(f"A {self.kind}'s radius must be above zero.")

    @property
    def is_convex(self) -> bool:
        return self.kind != "pipe"

    def __str__(self) -> str:
        return f"{self.kind}:r={self.radius * 1e3:g}mm"


def parse_shape(text: "str | Shape | None") -> Shape | None:
    """From "cylinder:d=12mm" or "sphere:r=20mm". A flat wall has no shape."""
    if text is None or isinstance(text, Shape):
        return text
    kind, _, size = (part.strip() for part in str(text).partition(":"))
    kind = kind.casefold()
    if kind == FLAT and not size:
        return None
    Shape(kind, 1.0)  # an unknown kind is the first thing to say
    if not (match := re.fullmatch(r"([rd])\s*=(.+)", size, re.IGNORECASE)):
        raise InputError(
            f'The shape "{text}" must say whether its size is the radius or the diameter, like '
            f"{kind}:r=6mm or {kind}:d=12mm."
        )
    return Shape(kind, parse_length(match[2].strip()) / (2 if match[1] in "dD" else 1))
