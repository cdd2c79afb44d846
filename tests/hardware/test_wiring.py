import re
from itertools import pairwise

import pytest

from tests.hardware.sources import HARDWARE, drawn_words, harness, pin_map, signals, wires

each_board = pytest.mark.parametrize("board", ["pico", "esp32"])
POWER = {"3V3": "3V3", "VDD": "3V3", "VIN": "3V3", "GND": "GND", "VSS": "GND"}

# From the makers' pinouts, in the order of the pins.
PICO = """GP0 GP1 GND GP2 GP3 GP4 GP5 GND GP6 GP7 GP8 GP9 GND GP10 GP11 GP12 GP13 GND GP14 GP15
GP16 GP17 GND GP18 GP19 GP20 GP21 GND GP22 RUN GP26 GP27 AGND GP28 VREF 3V3 EN GND VSYS VBUS"""
LEFT = "3V3 EN VP VN IO34 IO35 IO32 IO33 IO25 IO26 IO27 IO14 IO12 GND IO13 D2 D3 CMD 5V"
RIGHT = "GND IO23 IO22 TX RX IO21 GND IO19 IO18 IO5 IO17 IO16 IO4 IO0 IO2 IO15 D1 D0 CLK"
HEADERS = {
    "pico": dict(enumerate(PICO.split(), 1)),
    "esp32": {
        f"{side}{n}": name
        for side, row in (("L", LEFT), ("R", RIGHT))
        for n, name in enumerate(row.split(), 1)
    },
}


@each_board
def test_every_signal_is_wired_to_the_pin_that_the_firmware_uses(board):
    drawn = [
        ((module, pin), int(re.fullmatch(r"(?:GP|IO)(\d+)", label)[1]))
        for label, module, pin in wires(harness("modules", board))
        if pin not in POWER
    ]
    assert sorted(drawn) == sorted(signals(pin_map(board)).items())


@each_board
def test_every_pin_of_every_module_has_one_wire(board):
    source = harness("modules", board)
    modules = source["modules"]["connectors"]
    pins = [(name, pin) for name, module in modules.items() for pin in module["pins"]]
    assert sorted((module, pin) for _, module, pin in wires(source)) == sorted(pins)


@each_board
def test_modules_are_powered_from_3v3_and_ground(board):
    power = [(label, pin) for label, _, pin in wires(harness("modules", board)) if pin in POWER]
    assert power
    assert [(label, pin) for label, pin in power if POWER[pin] not in label] == []


@each_board
def test_header_positions_are_those_of_the_makers_pinout(board):
    header = harness("modules", board)["connectors"]["BOARD"]
    labels = [label.split()[0] for label in header["pinlabels"]]
    assert labels == [HEADERS[board][pin] for pin in header["pins"]]


def test_the_first_tests_picture_has_the_firmwares_pins_at_their_places_on_the_header():
    words = drawn_words("first-test")
    drawn = {}
    for label, far in pairwise(words):
        if found := re.fullmatch(r"(\w+), pin (\d+)", label):
            assert HEADERS["pico"][int(found[2])] == found[1]
            drawn[far] = found[1]
    _, sda, scl = pin_map("pico").infrared_bus
    assert drawn == {"VIN": "3V3", "GND": "GND", "SDA": f"GP{sda}", "SCL": f"GP{scl}"}


def test_the_head_cable_follows_the_sensors_pinout():
    source = harness("head-cable")
    assert source["connectors"]["SENSOR"]["pinlabels"] == ["SCL", "SDA", "VDD", "VSS"]
    to_sensor = {pin: label for label, part, pin in wires(source) if part == "SENSOR"}
    assert to_sensor == {"SCL": "SCL", "SDA": "SDA", "VDD": "3V3", "VSS": "GND"}


@each_board
def test_the_committed_drawing_shows_the_wires_of_its_source(board):
    words = [word for word in drawn_words(board) if "--" not in word]  # not the edges' names
    starts = [word.split(":")[-1] for word in words if word.startswith("BOARD:")]
    ends = [word for word in words if re.match(r"(?!BOARD)[A-Z]{3}\w*:", word)]
    source = [(label, f"{module}:{pin}") for label, module, pin in wires(harness("modules", board))]
    assert list(zip(starts, ends, strict=True)) == source, "Run hardware/render.py."


def test_each_pull_down_is_as_listed_and_strong_enough_for_a_pico_2():
    words = " ".join(drawn_words("signals") + drawn_words("heater-driver"))
    listed = (HARDWARE / "parts.md").read_text("utf-8")
    for name, in_series in {"R9": 0, "R4": 0.33, "R7": 0.33}.items():
        kilohms = re.search(rf"\b{name} ([\d.]+) kΩ", words)[1]
        assert re.search(rf"\b{name}\b[^|]*\| \d+ \| {kilohms} kΩ", listed)
        assert 1.01 * (float(kilohms) + in_series) <= 8.2  # RP2350 erratum E9


@pytest.mark.parametrize("drawing", ["heater-driver", "signals", "analog-inputs"])
def test_every_part_in_a_schematic_is_in_the_parts_list(drawing):
    reference = re.compile(r"\b(?:[BCDFJQRU]|TF|RH)\d+\b")
    rows = (HARDWARE / "parts.md").read_text("utf-8").splitlines()
    first_column = " ".join(row.split("|")[1] for row in rows if row.startswith("|"))
    listed = set(reference.findall(first_column))
    drawn = set(reference.findall(" ".join(drawn_words(drawing))))
    assert drawn
    assert drawn - listed == set()
