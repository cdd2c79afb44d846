"""What the virtual tunnel and board are like, and what goes wrong with them."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from heatstep.declaring import Parser, options
from heatstep.errors import InputError, suggest
from heatstep.physics.units import parse_duration, parse_number, parse_whole

# Each fault's usual start and length in seconds, and what it is. Single heads mean the second.
FAULTS = {
    "ir-bad-pec": (5, 10, "a head's replies fail their checksum"),
    "ir-error-bit": (5, 10, "a head flags its object temperature"),
    "ir-ffff": (5, 10, "a head answers 0xFFFF"),
    "ir-nack": (5, 10, "a head does not acknowledge"),
    "ir-command-nack": (5, 10, "a head acknowledges its address, but no command"),
    "ir-unplugged": (5, 10, "a head is unplugged, then plugged in again"),
    "ir-implausible": (5, 10, "a head's die reads -40 °C"),
    "ir-pwm": (5, 0, "a head falls into PWM mode and garbles the bus"),
    "sda-low": (5, 10, "the infrared bus's data line is held low"),
    "thermocouple-open": (5, 10, "the first thermocouple of each kind breaks"),
    "thermocouple-dead-bus": (5, 10, "the first MAX31856 reads all ones"),
    "thermocouple-cold": (5, 10, "the first thermocouple of each kind is at -10.5 °C"),
    "hum-50hz": (0, math.inf, "each AD8495's thermocouple picks up 20 µV at 50 Hz"),
    "hum-60hz": (0, math.inf, "the same at 60 Hz"),
    "adc-command-nack": (5, 10, "each ADS1115 acknowledges its address, but no command"),
    "pitot-broken": (5, 10, "the pitot transducer's current loop breaks"),
    "heater-stuck": (5, math.inf, "a heater's switch fails on"),
    "heater-detached": (0, math.inf, "a heater comes off its sleeve"),
    "link-corrupt": (0, math.inf, "bytes change on the line, both ways"),
    "link-loss": (0, math.inf, "bytes go missing, both ways"),
    "link-repeat": (0, math.inf, "bytes come twice, both ways"),
    "boot-text": (5, 0, "text and noise arrive in the middle of a frame"),
    "host-stall": (5, 5, "the host stops reading"),
    "host-silent": (5, 60, "the host's commands stop arriving"),
    "unplugged": (100, 3, "the cable is pulled, and the board runs on from its own supply"),
    "reset": (100, 0, "the board restarts"),
    "exception": (100, 0, "the firmware raises an exception"),
    "hang": (100, math.inf, "the firmware's loop stops, until the watchdog bites"),
    "slow-loop": (5, 10, "each pass of the firmware's loop takes 60 ms longer"),
    "clock-drift": (0, math.inf, "the board's clock runs 100 ppm fast"),
}


@dataclass(frozen=True)
class SimulatedFault:
    """`start` counts from the first frame of a recording."""

    name: str
    start: float
    length: float

    @classmethod
    def parse(cls, text: str) -> Self:
        """From NAME, NAME@START or NAME@START+LENGTH."""
        name, _, timing = text.partition("@")
        if name not in FAULTS:
            raise InputError(f'Unknown fault "{name}". {suggest(name, FAULTS)}')
        start, _, length = timing.partition("+")
        return cls(
            name,
            parse_duration(start) if start else FAULTS[name][0],
            parse_duration(length) if length else FAULTS[name][1],
        )


@options("Virtual tunnel and board", 5)
class Scenario:
    """SI and °C. The tunnel's heater fires `fire_at` seconds after the first frame, or by hand.

    The air then rises by `rise` with the time constant `rise_time`. The duct is lined with foam,
    unless `background` gives its walls' temperature. An `ideal` rig has no radiation and no sensor
    errors but those given here, and its plate reflects `background`, or walls as warm as itself.
    `capacity` and `lag` scale the heads' own. `filter` is the sensors' IIR and FIR bits.
    """

    h: Annotated[float, Parser(parse_number)] = 85.0
    """The true h, in W/m²K."""
    room: float = 20.0
    rise: Annotated[float, Parser(parse_number)] = 30.0
    """The air's rise, in K."""
    rise_time: Annotated[float, Parser(parse_duration)] = 0.1
    """The time constant of that rise, like 100s for a slow one."""
    velocity: float = 40.0
    plate: Literal["polycarbonate", "copper"] = "polycarbonate"
    """The 15 mm wall, or the 1 mm calibration plate."""
    background: float | None = None
    fire_at: float | None = 80.0
    trigger: bool = True
    board: Literal["pico", "esp32"] = "pico"
    """Which board's pins and serial port to imitate."""
    amplifier: str = "max31856"
    addresses: tuple[int, ...] = (0x5A, 0x5B, 0x5C)
    filter: int = 0x0504
    emissivity_cell: int = 0xFFFF
    capacity: float = 1.0
    lag: float = 1.0
    infrared_gain: float = 1.0
    infrared_offset: float = 0.0
    thermocouple_offset: float = 0.0
    faults: Annotated[tuple[SimulatedFault, ...], Parser(SimulatedFault.parse, "fault")] = ()
    """NAME, NAME@START or NAME@START+LENGTH, repeatable. An unknown name lists them all."""
    seed: Annotated[int, Parser(parse_whole)] = 1
    """For the noise and each sensor's error."""
    ideal: bool = False
    """No radiation, and exact sensors. Its rig file needs "same" for its surroundings."""

    def __post_init__(self) -> None:
        if not 1 <= self.h <= 3000:
            raise InputError(f"The simulated h must be from 1 to 3000 W/m²K, not {self.h:g}.")
        if not (-30 <= self.rise <= 80 and 0 <= self.rise_time < math.inf):
            raise InputError("The air's rise must be from -30 to 80 K, over zero seconds or more.")
