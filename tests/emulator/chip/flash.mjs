// The Pico's flash: its image, the cache through which code runs from it, and writing to it.

export const FLASH_BYTES = 2 << 20;
export const FLASH_START = 0x10000000;

const UF2_MAGIC = 0x0a324655;
const UF2_BLOCK = 512;
// A miss fetches a line of 8 bytes over quad SPI: 28 clocks, at half the processor's rate.
const MISS_CYCLES = 56;
const SETS = 1024;
// Typical times of the W25Q16.
const ERASE_NS_A_BYTE = 45e6 / 4096;
const PROGRAM_NS_A_BYTE = 0.4e6 / 256;
const ROM_TABLE_POINTER = 0x14;

/** The whole flash, from a .uf2 file or a plain binary. */
export function flashContents(file) {
  const flash = new Uint8Array(FLASH_BYTES).fill(0xff);
  if (file.readUInt32LE(0) !== UF2_MAGIC) {
    flash.set(file);
    return flash;
  }
  for (let block = 0; block < file.length; block += UF2_BLOCK) {
    const address = file.readUInt32LE(block + 12);
    const length = file.readUInt32LE(block + 16);
    flash.set(file.subarray(block + 32, block + 32 + length), address - FLASH_START);
  }
  return flash;
}

/**
 * 16 kB in two ways. MicroPython's interpreter does not fit in it, and an emulator without the
 * misses finds no frame late, even in firmware that loses a fifth of its samples.
 */
export class FlashCache {
  lines = new Int32Array(2 * SETS).fill(-1);
  olderWay = new Uint8Array(SETS);

  /** The cycles that a read of this address waits. */
  wait(address) {
    const line = (address & 0xffffff) >> 3;
    const set = line & (SETS - 1);
    if (this.lines[2 * set] === line) {
      this.olderWay[set] = 1;
      return 0;
    }
    if (this.lines[2 * set + 1] === line) {
      this.olderWay[set] = 0;
      return 0;
    }
    this.lines[2 * set + this.olderWay[set]] = line;
    this.olderWay[set] ^= 1;
    return MISS_CYCLES;
  }
}

/** rp2040js can't write flash, so this stands in for the boot ROM's routines that do. */
export function replaceFlashRoutines(mcu, processor) {
  const registers = mcu.core.registers;
  const nothing = () => {};
  const byCode = {
    IF: nothing, // these three only switch the flash between its modes
    EX: nothing,
    CX: nothing,
    FC: () => processor.cache.lines.fill(-1),
    RE: (offset, count) => {
      mcu.flash.fill(0xff, offset, offset + count);
      mcu.clock.tick(count * ERASE_NS_A_BYTE);
    },
    RP: (offset, source, count) => {
      for (let i = 0; i < count; i++) mcu.flash[offset + i] &= mcu.readUint8(source + i);
      mcu.clock.tick(count * PROGRAM_NS_A_BYTE);
    },
  };
  // The ROM lists its routines as two letters and an address (RP2040 datasheet, "Bootrom").
  const rom = new Uint16Array(mcu.bootrom.buffer);
  for (let entry = rom[ROM_TABLE_POINTER / 2] / 2; rom[entry]; entry += 2) {
    const routine = byCode[String.fromCharCode(rom[entry] & 0xff, rom[entry] >> 8)];
    if (!routine) continue;
    processor.onArrival(rom[entry + 1], () => {
      routine(registers[0], registers[1], registers[2]);
      mcu.core.PC = mcu.core.LR & ~1;
    });
  }
}
