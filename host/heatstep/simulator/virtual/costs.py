"""The processor's own time in µs, from MicroPython 1.25 on an emulated Pico.

The fakes can't see the firmware's arithmetic, so each cost includes the code around one call that
they do see. tests/emulator checks the sum against the emulator's.
"""

PASS = 480  # with nothing to do but look at the trigger
I2C_TRANSFER = 250  # beside its time on the wires
SPI_READ = 450
SLEEVE_STEP = 2500  # a head's checks and its PID, which read `ticks_ms` once
POLL = 40
BYTE_READ = 40
WRITE, BYTE_WRITTEN = 110, 6  # a frame's encoding too
COLLECTION = 7500

# Assumed: an ESP32 has a faster clock, twice the cache, and floating point in hardware.
ESP32_SPEED = 2
