"""Raspberry Pi Pico, Pico W or Pico 2, which have the same pins."""

from heatstep_board.boards.pin_map import PinMap

PICO = PinMap(
    name="pico",
    has_usb=True,
    infrared_bus=(0, 4, 5),
    analog_bus=(1, 6, 7),
    spi_bus=(0, 18, 19, 16),
    chip_selects=(17, 20, 21, 22),
    heaters=(10, 12, 14),
    heater_enable=15,
    trigger=2,
    sync=3,
    led=8,  # the Pico W has no LED on a GPIO
)
