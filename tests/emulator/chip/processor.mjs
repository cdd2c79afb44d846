// Runs the first core against the chip's clock, and calls back when it reaches given addresses.

import { FlashCache } from './flash.mjs';
import { fastCore, watchIndex } from './thumb.mjs';

export const CYCLE_NS = 8; // 125 MHz
const INTERRUPT_CYCLES = 15;
const LONGEST_STRETCH = 20000; // cycles

export class Processor {
  cache = new FlashCache();
  isHalted = false;
  #callbacks = new Map();
  #watched = new Uint8Array(watchIndex(-1) + 1);

  constructor(mcu) {
    this.mcu = mcu;
    this.runFast = fastCore(mcu, this.cache, this.#watched);
  }

  /** Only a call or a return to the address is seen. */
  onArrival(address, callback) {
    this.#callbacks.set(address & ~1, callback);
    this.#watched[watchIndex(address)] = 1;
  }

  runUntil(nanos) {
    const { core, clock } = this.mcu;
    while (clock.nanos < nanos && !this.isHalted) {
      if (core.interruptsUpdated && core.checkForInterrupts()) {
        core.waiting = false;
        clock.tick(INTERRUPT_CYCLES * CYCLE_NS);
      } else if (core.waiting) {
        clock.tick(clock.nanosToNextAlarm);
      } else {
        const untilAlarm = Math.ceil(clock.nanosToNextAlarm / CYCLE_NS) || 1;
        clock.tick(CYCLE_NS * this.runFast(Math.min(untilAlarm, LONGEST_STRETCH)));
        if (!this.runFast.isStuck) this.#callbacks.get(core.PC)?.();
        else if (!core.interruptsUpdated) clock.tick(CYCLE_NS * core.executeInstruction());
      }
    }
  }
}

export function after(clock, nanos, callback) {
  clock.createAlarm(callback).schedule(nanos);
}
