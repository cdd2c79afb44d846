"""Places parts by their coordinates, with labels that stay clear of the wires."""

import re
from itertools import pairwise

import schemdraw
import schemdraw.elements as elm

Point = tuple[float, float]

_TEXT_RISE = 0.18  # schemdraw sets centred text this far above its point


class Sheet:
    def __init__(self) -> None:
        self.drawing = schemdraw.Drawing(canvas="svg", show=False)
        self.drawing.config(fontsize=12, font="sans-serif", lw=1.5, bgcolor="white", margin=0.6)

    def svg(self) -> bytes:
        """On a white page: schemdraw's own background is a style that some viewers ignore."""
        image = self.drawing.get_imagedata("svg")
        page = rb'\g<0><rect x="\1" y="\2" width="\3" height="\4" fill="white"/>'
        return re.sub(rb'viewBox="(\S+) (\S+) (\S+) (\S+)"[^>]*>', page, image, count=1)

    def add(self, element: elm.Element) -> elm.Element:
        return self.drawing.add(element)

    def part(self, element: elm.Element2Term, start: Point, end: Point, label: str) -> None:
        """The label goes above a level part, and to the right of an upright one."""
        self.add(element.endpoints(start, end))
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if abs(start[1] - end[1]) < 1e-6:
            self.text((x, y + 0.8 + 0.17 * label.count("\n")), label, "center")
        else:
            self.text((x + (0.95 if isinstance(element, elm.LED) else 0.5), y), label)

    def wire(self, *points: Point, colour: str = "black") -> None:
        for start, end in pairwise(points):
            self.add(elm.Line().endpoints(start, end).color(colour))

    def dots(self, *points: Point) -> None:
        for point in points:
            self.add(elm.Dot().at(point))

    def ground(self, *points: Point) -> None:
        for point in points:
            self.add(elm.Ground().right().at(point))

    def supply(self, point: Point, name: str = "3V3") -> None:
        self.add(elm.Vdd().right().at(point).label(name))

    def terminal(self, point: Point, name: str, side: str) -> None:
        self.add(elm.Dot(open=True).at(point))
        shift, align = (-0.3, "right") if side == "left" else (0.3, "left")
        self.text((point[0] + shift, point[1]), name, align)

    def box(self, corner: Point, opposite: Point, style: str = "-") -> None:
        self.add(elm.Rect(corner, opposite).right().at((0, 0)).linestyle(style))

    def text(self, point: Point, words: str, align: str = "left", size: int = 12) -> None:
        label = elm.Label().right().at((point[0], point[1] - _TEXT_RISE))
        self.add(label.label(words, halign=align, valign="center", fontsize=size, ofst=0))

    def title(self, point: Point, words: str) -> None:
        self.text(point, words, size=15)
