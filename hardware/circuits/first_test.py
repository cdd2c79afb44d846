"""The four wires between a Pico, seen from above, and one sensor module."""

import schemdraw.elements as elm

from circuits.sheet import Point, Sheet

_PITCH, _WIDTH, _ROWS = 0.6, 5.6, 20
_MODULE = -6.0  # the x of its pins
# The header's pin, its name, the module's pin, and a colour.
_WIRES = (
    (36, "3V3", "VIN", "red"),
    (6, "GP4", "SDA", "blue"),
    (7, "GP5", "SCL", "darkorange"),
    (8, "GND", "GND", "black"),
)


def draw(sheet: Sheet) -> None:
    _pico(sheet)
    sheet.box((_MODULE - 4.2, _pin(9)[1]), (_MODULE, _pin(4)[1]))
    sheet.text((_MODULE - 2.1, _pin(2)[1] - 0.4), "MLX90614 module", "center")
    sheet.text(
        (_MODULE - 2.1, _pin(10)[1] - 0.3), "Go by its labels:\ntheir order varies", "center"
    )
    sheet.add(elm.Dot(open=True, radius=0.8).at((_MODULE - 2.9, _pin(6)[1] - _PITCH / 2)))
    for row, (number, name, far_name, colour) in enumerate(_WIRES, 5):
        (x, y), end = _pin(number), (_MODULE, _pin(row)[1])
        around = [(x + 1, y), (x + 1, 2), (-3, 2), (-3, end[1])] if x else []
        sheet.wire((x, y), *around, end, colour=colour)
        sheet.dots((x, y), end)
        inwards, align = (-0.3, "right") if x else (0.3, "left")
        sheet.text((x + inwards, y), f"{name}, pin {number}", align)
        sheet.text((_MODULE - 0.3, end[1]), far_name, "right")


def _pico(sheet: Sheet) -> None:
    middle = _WIDTH / 2
    sheet.box((-0.4, -_ROWS * _PITCH), (_WIDTH + 0.4, _PITCH))
    sheet.box((middle - 0.9, -0.3), (middle + 0.9, 1.1))
    sheet.text((middle, 0.1), "USB", "center")
    sheet.text((middle, -13 * _PITCH), "Pico, Pico W or Pico 2,\nfrom above", "center")
    for number in range(1, 2 * _ROWS + 1):
        sheet.add(elm.Dot(open=True, radius=0.12).at(_pin(number)))
    sheet.text((0.3, 0), "1")
    sheet.text((_WIDTH - 0.3, 0), "40", "right")


def _pin(number: int) -> Point:
    """They count down the left side, and up the right."""
    if number <= _ROWS:
        return 0, (1 - number) * _PITCH
    return _WIDTH, (number - 2 * _ROWS) * _PITCH
