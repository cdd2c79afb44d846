"""The trigger input, the sync output, the guard LED and the I²C pull-ups."""

import schemdraw.elements as elm

from circuits.sheet import Sheet


def draw(sheet: Sheet) -> None:
    _trigger(sheet)
    _outputs(sheet)
    _pull_ups(sheet)


def _trigger(sheet: Sheet) -> None:
    sheet.title((-2.5, 2.2), "Trigger input: 5 to 24 V DC, isolated")
    opto = sheet.add(elm.Optocoupler().right().anchor("anode").at((8, -0.7)))
    sheet.text((9.2, 0.6), "U7 LTV-817C", "center")
    sheet.terminal((0, 0), "J5 +", "left")
    sheet.terminal((0, -3), "J5 -", "left")
    sheet.part(elm.Resistor(), (0, 0), (4, 0), "R8 2.2 kΩ, 0.5 W")
    sheet.part(elm.Diode(), (4, -3), (4, 0), "D4\n1N4148")
    sheet.wire((4, 0), (7, 0), (7, opto.anode.y), opto.anode)
    sheet.wire((0, -3), (7, -3), (7, opto.cathode.y), opto.cathode)
    sheet.wire(opto.collector, (12, opto.collector.y), (12, 0))
    sheet.supply((12, 0))
    y = opto.emitter.y
    sheet.wire(opto.emitter, (15, y))
    sheet.terminal((15, y), "TRIGGER", "right")
    sheet.part(elm.Resistor(), (12, y), (12, y - 2), "R9\n6.8 kΩ")
    sheet.ground((12, y - 2))
    sheet.dots((4, 0), (4, -3), (12, y))
    sheet.text((0, -3.7), "Do not join J5 - to ground.")


def _outputs(sheet: Sheet) -> None:
    sheet.title((-2.5, -5.8), "Sync output and guard LED")
    sheet.terminal((0, -7.8), "SYNC", "left")
    sheet.part(elm.Resistor(), (0, -7.8), (4, -7.8), "R10 330 Ω")
    sheet.terminal((4, -7.8), "J6 +", "right")
    sheet.terminal((4, -8.6), "J6 -", "right")
    sheet.wire((3, -8.6), (4, -8.6))
    sheet.terminal((0, -11), "LED", "left")
    sheet.part(elm.Resistor(), (0, -11), (3, -11), "R11 330 Ω")
    sheet.part(elm.LED(), (3, -11), (6, -11), "D5, yellow\n ")
    sheet.ground((3, -8.6), (6, -11))


def _pull_ups(sheet: Sheet) -> None:
    sheet.title((8.5, -5.8), "Pull-ups, on SDA and on SCL")
    for x, label, bus in ((9, "R12\n3.3 kΩ", "INFRARED"), (13.5, "R13\n4.7 kΩ", "ANALOG")):
        sheet.supply((x, -8))
        sheet.part(elm.Resistor(), (x, -8), (x, -11), label)
        sheet.terminal((x, -11), bus, "right")
