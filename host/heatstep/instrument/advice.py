"""Each fault's stable code, its likely cause, and what to do next."""

from heatstep_shared import codes, fourier_guard

_UNSEEN = "Nothing would show it stuck on, so the board cuts the heaters' supply within 5 minutes."

BY_STATUS = {
    codes.NO_ANSWER: (
        "no-answer",
        "does not answer. It may be unplugged or at another address: check its cable, then run "
        "`heatstep doctor`.",
    ),
    codes.BAD_PEC: (
        "bad-pec",
        "sends replies that fail their checksum. The cable may be too long or near a heater's, or "
        "two sensors may share an address: reroute it, then run `heatstep doctor`.",
    ),
    codes.ERROR_BIT: (
        "error-bit",
        "flags its own reading as wrong. Its supply may be sagging or its view out of range: check "
        "both, and power it off and on.",
    ),
    codes.OPEN_CIRCUIT: (
        "open-circuit",
        "is open circuit. The bead or a lead has probably broken: check it with a meter.",
    ),
    codes.NO_CHIP: (
        "no-chip",
        "has no amplifier answering. It may have lost power or an SPI wire: check its wiring.",
    ),
    codes.OUT_OF_RANGE: (
        "out-of-range",
        "is out of range. A lead may touch a live part, or the range be too small: check both.",
    ),
    codes.BROKEN_LOOP: (
        "broken-loop",
        "has no current in its loop. A wire has broken or its supply is off: check both.",
    ),
    codes.NOT_READY: (
        "not-ready",
        "never finishes a conversion. Its converter may be restarting: check its supply.",
    ),
    codes.SENSOR_LOST: (
        "sensor-lost",
        "is told to stay off, since its sensor gives no reading. Mend the sensor, and it resumes "
        f"by itself. {_UNSEEN}",
    ),
    codes.IMPLAUSIBLE: (
        "implausible",
        "is told to stay off, since its die temperature jumps or is impossible. The sensor may be "
        f"damaged: check its cable, or replace it. {_UNSEEN}",
    ),
    codes.OVER_TEMPERATURE: (
        "over-temperature",
        "is told to stay off, since its head passed the temperature limit. The air may be too hot, "
        "or the switch stuck: let it cool, find the cause, then clear the fault.",
    ),
    codes.NO_RISE: (
        "no-rise",
        "is told to stay off, since heating did not warm its head. The heater supply may be off, "
        "the heater loose or on another output: check those, then clear the fault.",
    ),
    codes.STUCK_HEATER: (
        "stuck-heater",
        "warms its head while switched off, so the supply to all heaters was cut. Its MOSFET has "
        "probably failed: switch off the heater supply and replace it, then clear the fault.",
    ),
    codes.OVERPOWERED: (
        "overpowered",
        "is told to stay off, and its head is still above its band, so readings may drift.",
    ),
}

BY_FLAG = {
    codes.BUS_HELD: (
        "bus-fault",
        "An I²C bus is held low, so all heaters are off while the board tries to free it. A cable "
        "may be pinched or a sensor unpowered: unplug them one at a time.",
    ),
    codes.POWER_CUT: (
        "power-cut",
        "The supply to all heaters is cut, since one of them went on heating when switched off, or "
        "has no sensor to show that it is off. Mend that head, or take it out of the rig file and "
        "unplug it. Then clear the fault.",
    ),
    codes.HOST_SILENT: (
        "host-silent",
        "The board has not heard this computer, so all heaters are off until it does. The computer "
        "may have slept: keep it awake, and check the cable.",
    ),
}

GUARD_NAMES = {
    fourier_guard.IDLE: "idle",
    fourier_guard.ARMED: "armed",
    fourier_guard.RUNNING: "running",
    fourier_guard.WARNING: "warning",
    fourier_guard.EXCEEDED: "exceeded",
}

SLEEVE_NAMES = {
    codes.OFF: "off",
    codes.WARMING: "warming",
    codes.IN_BAND: "in-band",
    codes.OUT_OF_BAND: "out-of-band",
    codes.STEP_TEST: "step-test",
    **{status: code for status, (code, _) in BY_STATUS.items() if status > codes.OFF},
}
