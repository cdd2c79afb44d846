// A Pico from power-on to its next reset.

import { GPIOPinState, Simulator } from 'rp2040js';
import { attachI2c, attachSpi } from './buses.mjs';
import { FLASH_BYTES, FLASH_START, replaceFlashRoutines } from './flash.mjs';
import { Processor } from './processor.mjs';
import { UsbHost } from './usb.mjs';

const WATCHDOG = 0x40058;
const PWM_FUNCTION = 4;
const ignore = () => {};

export class Pico {
  /** Seconds from the end of each `time.sleep_us` to the start of the next. */
  passes = [];

  constructor(flash, rom, { pins, usbLatency, uptime, sleepAddress }, chips) {
    const mcu = new Simulator().rp2040;
    this.mcu = mcu;
    this.pins = pins;
    this.uptime = uptime;
    // Any alarm would now be overdue, so the clock is set before one is made.
    mcu.clock.tick(uptime * 1e9);
    mcu.loadBootrom(rom);
    mcu.flash.set(flash);
    mcu.core.PC = FLASH_START;
    mcu.logger = { debug: ignore, info: ignore, warn: ignore, error: console.error };
    mcu.onBreak = () => {
      throw new Error(`The processor hit a breakpoint at 0x${mcu.core.PC.toString(16)}.`);
    };

    this.processor = new Processor(mcu);
    this.usb = new UsbHost(mcu, usbLatency);
    replaceFlashRoutines(mcu, this.processor);
    attachI2c(mcu, pins.infrared_bus, chips.i2c(0));
    attachI2c(mcu, pins.analog_bus, chips.i2c(1));
    attachSpi(mcu, pins.spi_bus[0], pins.chip_selects, chips.spi);
    // machine.reset() goes through the watchdog too.
    mcu.peripherals[WATCHDOG].onWatchdogTrigger = () => {
      this.processor.isHalted = true;
    };
    if (sleepAddress) this.#timePasses(sleepAddress);
  }

  get seconds() {
    return this.mcu.clock.nanos / 1e9 - this.uptime;
  }

  get flash() {
    return this.mcu.flash.subarray(0, FLASH_BYTES);
  }

  /** The share of the time that current flows in each heater. */
  get duties() {
    const { gpio, pwm } = this.mcu;
    return this.pins.heaters.map((pin) => {
      if (gpio[this.pins.heater_enable].value !== GPIOPinState.High) return 0;
      if (gpio[pin].functionSelect !== PWM_FUNCTION)
        return +(gpio[pin].value === GPIOPinState.High);
      const slice = pwm.channels[(pin >> 1) & 7];
      const level = pin & 1 ? slice.cc >>> 16 : slice.cc & 0xffff;
      return Math.min(level / (slice.top + 1), 1);
    });
  }

  runUntil(seconds) {
    this.processor.runUntil((seconds + this.uptime) * 1e9);
  }

  #timePasses(sleepAddress) {
    let wokeAt = null;
    const wake = () => {
      wokeAt ??= this.seconds;
    };
    this.processor.onArrival(sleepAddress, () => {
      if (wokeAt !== null) this.passes.push(this.seconds - wokeAt);
      wokeAt = null;
      // Other built-in functions return to the same place, but none during a sleep.
      this.processor.onArrival(this.mcu.core.LR, wake);
    });
  }
}
