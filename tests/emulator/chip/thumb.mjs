// The common Thumb instructions, with a Cortex-M0+'s cycle counts and the flash cache's waits.
//
// rp2040js's own core knows no cache and is several times slower, so it gets only what this leaves:
// peripherals, exceptions and rare instructions. For speed, this is one function with its state in
// local variables, and its cases are literals. Encodings: ARMv6-M reference manual, chapter A5.

const SP = 13;
const LR = 14;
const PC = 15;
// The top byte of an address.
const IN_FLASH = 0x10;
const IN_RAM = 0x20;
const RAM_START = 0x20000000;
const RAM_BYTES = 0x42000;
// What is left to do once an instruction is decoded. The first eight are numbered as in its opcode.
const STR = 0;
const STRH = 1;
const STRB = 2;
const LDRSB = 3;
const LDR = 4;
const LDRH = 5;
const LDRB = 6;
const LDRSH = 7;
const ADD = 8;
const SUBTRACT = 9;
const SET_FLAGS = 10;
const JUMP = 11;
const NO_REGISTER = -1;

/** Where an address is in the table of watched ones. Two may share a place. */
export const watchIndex = (address) => (address >> 1) & 0xfffff;

const views = ({ buffer }) => [
  new Uint8Array(buffer),
  new Uint16Array(buffer),
  new Int32Array(buffer),
];

/**
 * Returns `run(budget)`, which gives the cycles spent. It stops early after a jump to a `watched`
 * address, or, with `run.isStuck`, before an instruction that it leaves to rp2040js.
 */
export function fastCore(mcu, cache, watched) {
  const core = mcu.core;
  const R = new Int32Array(core.registers.buffer);
  const [ram8, ram16, ram32] = views(mcu.sram);
  const [flash8, flash16, flash32] = views(mcu.flash);
  const [rom8, rom16, rom32] = views(mcu.bootrom);

  function fetch(address) {
    const index = (address & 0xffffff) >> 1;
    if (address >> 24 === IN_FLASH) return flash16[index];
    return address >> 24 === IN_RAM ? ram16[index] : rom16[index];
  }

  function load(kind, bytes, halves, words, offset) {
    if (kind === LDR) return words[offset >> 2];
    if (kind === LDRB) return bytes[offset];
    if (kind === LDRH) return halves[offset >> 1];
    return kind === LDRSH ? (halves[offset >> 1] << 16) >> 16 : (bytes[offset] << 24) >> 24;
  }

  function listed(op) {
    let count = 0;
    for (let i = 0; i < 8; i++) count += (op >> i) & 1;
    return count;
  }

  function run(budget) {
    let { N: n, Z: z, C: c, V: v } = core;
    let pc = R[PC] & ~1;
    let cycles = 0;
    let fetchedLine = -1;
    let isStuck = true;

    running: for (;;) {
      if (cycles >= budget) {
        isStuck = false;
        break;
      }
      if (pc >> 24 === IN_FLASH && pc >> 3 !== fetchedLine) {
        fetchedLine = pc >> 3;
        cycles += cache.wait(pc);
      }
      const op = fetch(pc);
      const low = op & 7; // the three usual places of a register's number
      const middle = (op >> 3) & 7;
      const high = (op >> 8) & 7;
      const imm5 = (op >> 6) & 31;
      const imm8 = op & 0xff;
      let a = R[middle];
      let b = 0;
      let x = 0; // a result, or the address of a load, store or jump
      let target = low;
      let rest = SET_FLAGS;

      // biome-ignore format: an instruction a line reads as the manual's table does
      switch (op >> 11) {
        case 0: // LSLS #imm
          if (imm5) c = ((a >>> (32 - imm5)) & 1) === 1;
          x = a << imm5; break;
        case 1: // LSRS #imm, in which 0 means 32
          c = ((a >>> (imm5 ? imm5 - 1 : 31)) & 1) === 1;
          x = imm5 ? (a >>> imm5) | 0 : 0; break;
        case 2: // ASRS #imm
          c = ((a >> (imm5 ? imm5 - 1 : 31)) & 1) === 1;
          x = a >> (imm5 ? imm5 : 31); break;
        case 3: // ADDS or SUBS, of a register or three bits
          b = op & 0x400 ? imm5 & 7 : R[imm5 & 7];
          rest = op & 0x200 ? SUBTRACT : ADD; break;
        case 4: x = imm8; target = high; break; // MOVS #imm
        case 5: a = R[high]; b = imm8; target = NO_REGISTER; rest = SUBTRACT; break; // CMP #imm
        case 6: a = R[high]; b = imm8; target = high; rest = ADD; break; // ADDS #imm
        case 7: a = R[high]; b = imm8; target = high; rest = SUBTRACT; break; // SUBS #imm
        case 8:
          if (op & 0x400) { // on any of the sixteen registers
            const source = (op >> 3) & 15;
            target = low | ((op >> 4) & 8);
            a = target === PC ? pc + 4 : R[target];
            b = source === PC ? pc + 4 : R[source];
            if (high === 5) { target = NO_REGISTER; rest = SUBTRACT; break; } // CMP
            if (high === 7) { // BX or BLX. A negative address returns from an exception.
              if (b < 0) break running;
              if (op & 0x80) R[LR] = pc + 3;
              x = b; rest = JUMP; break;
            }
            x = high === 4 ? (a + b) | 0 : b; // ADD or MOV
            if (target === PC) { rest = JUMP; break; }
            R[target] = x; pc += 2; cycles++; continue;
          }
          b = a; a = R[low];
          switch (imm5 & 15) {
            case 0: x = a & b; break; // ANDS
            case 1: x = a ^ b; break; // EORS
            case 2: // LSLS
              b &= 0xff;
              if (b) c = b <= 32 && ((a >>> (32 - b)) & 1) === 1;
              x = b > 31 ? 0 : a << b; break;
            case 3: // LSRS
              b &= 0xff;
              if (b) c = b <= 32 && ((a >>> (b - 1)) & 1) === 1;
              x = b > 31 ? 0 : (a >>> b) | 0; break;
            case 4: // ASRS
              b &= 0xff;
              if (b) c = ((a >> (b > 31 ? 31 : b - 1)) & 1) === 1;
              x = a >> Math.min(b, 31); break;
            case 5: case 6: // ADCS, and SBCS, which adds the complement
              if (op & 0x80) b = ~b;
              x = (a + b + (c ? 1 : 0)) | 0;
              c = ((a & b) | ((a | b) & ~x)) < 0;
              v = ((a ^ x) & (b ^ x)) < 0; break;
            case 7: break running; // RORS
            case 8: x = a & b; target = NO_REGISTER; break; // TST
            case 9: a = 0; rest = SUBTRACT; break; // NEGS
            case 10: target = NO_REGISTER; rest = SUBTRACT; break; // CMP
            case 11: target = NO_REGISTER; rest = ADD; break; // CMN
            case 12: x = a | b; break; // ORRS
            case 13: x = Math.imul(a, b); break; // MULS
            case 14: x = a & ~b; break; // BICS
            default: x = ~b; // MVNS
          }
          break;
        case 9: x = ((pc + 4) & ~3) + 4 * imm8; target = high; rest = LDR; break; // a literal
        case 10: case 11: x = (a + R[imm5 & 7]) | 0; rest = (op >> 9) & 7; break; // [Rn, Rm]
        case 12: x = (a + 4 * imm5) | 0; rest = STR; break; // [Rn, #imm], and the next five
        case 13: x = (a + 4 * imm5) | 0; rest = LDR; break;
        case 14: x = (a + imm5) | 0; rest = STRB; break;
        case 15: x = (a + imm5) | 0; rest = LDRB; break;
        case 16: x = (a + 2 * imm5) | 0; rest = STRH; break;
        case 17: x = (a + 2 * imm5) | 0; rest = LDRH; break;
        case 18: x = (R[SP] + 4 * imm8) | 0; target = high; rest = STR; break; // [SP, #imm]
        case 19: x = (R[SP] + 4 * imm8) | 0; target = high; rest = LDR; break;
        case 20: R[high] = ((pc + 4) & ~3) + 4 * imm8; pc += 2; cycles++; continue; // ADR
        case 21: R[high] = R[SP] + 4 * imm8; pc += 2; cycles++; continue; // ADD Rd, SP, #imm
        case 22:
          if (high === 0) { // ADD or SUB SP, #imm
            R[SP] += (op & 0x80 ? -4 : 4) * (op & 0x7f);
          } else if (high === 2) { // SXTH, SXTB, UXTH or UXTB
            const unused = op & 0x40 ? 24 : 16;
            R[low] = op & 0x80 ? (a << unused) >>> unused : (a << unused) >> unused;
          } else if (high === 4 || high === 5) { // PUSH
            let word = (R[SP] - RAM_START) >> 2;
            if (op & 0x100) { ram32[--word] = R[LR]; cycles++; }
            for (let i = 7; i >= 0; i--) if ((op >> i) & 1) { ram32[--word] = R[i]; cycles++; }
            R[SP] = RAM_START + 4 * word;
          } else break running;
          pc += 2; cycles++; continue;
        case 23: { // POP
          if (high !== 4 && high !== 5) break running;
          let word = (R[SP] - RAM_START) >> 2;
          if (op & 0x100 && ram32[word + listed(op)] < 0) break running; // ends an exception
          for (let i = 0; i < 8; i++) if ((op >> i) & 1) { R[i] = ram32[word++]; cycles++; }
          if (op & 0x100) { x = ram32[word++]; cycles += 2; rest = JUMP; }
          R[SP] = RAM_START + 4 * word;
          if (rest === JUMP) break;
          pc += 2; cycles++; continue;
        }
        case 24: case 25: { // STM or LDM
          if (R[high] >> 24 === IN_FLASH) cycles += cache.wait(R[high]);
          if (R[high] >> 24 !== IN_RAM) break running;
          const isLoad = op & 0x800;
          let word = (R[high] - RAM_START) >> 2;
          for (let i = 0; i < 8; i++) {
            if (!((op >> i) & 1)) continue;
            if (isLoad) R[i] = ram32[word++]; else ram32[word++] = R[i];
            cycles++;
          }
          if (!(isLoad && (op >> high) & 1)) R[high] = RAM_START + 4 * word;
          pc += 2; cycles++; continue;
        }
        case 26: case 27: { // B<condition>. Bit 8 turns the condition round.
          let holds = false;
          switch ((op >> 9) & 7) {
            case 0: holds = z; break;
            case 1: holds = c; break;
            case 2: holds = n; break;
            case 3: holds = v; break;
            case 4: holds = c && !z; break;
            case 5: holds = n === v; break;
            case 6: holds = !z && n === v; break;
            default: break running; // SVC or UDF
          }
          if (holds === ((op & 0x100) === 0)) { pc += 2 + ((op << 24) >> 23); cycles++; }
          pc += 2; cycles++; continue;
        }
        case 28: pc += 4 + ((op << 21) >> 20); cycles += 2; continue; // B
        case 30: { // BL, which has a second half
          const second = fetch(pc + 2);
          if ((second & 0xd000) !== 0xd000) break running;
          if (pc >> 24 === IN_FLASH && (pc & 7) === 6) cycles += cache.wait(pc + 2);
          const sign = (op >> 10) & 1;
          const i1 = 1 ^ sign ^ ((second >> 13) & 1);
          const i2 = 1 ^ sign ^ ((second >> 11) & 1);
          const far = (-sign << 24) | (i1 << 23) | (i2 << 22) | ((op & 0x3ff) << 12);
          R[LR] = pc + 5;
          x = (pc + 4 + far + ((second & 0x7ff) << 1)) | 0;
          cycles++; rest = JUMP; break;
        }
        default: break running;
      }

      if (rest === JUMP) {
        pc = x & ~1;
        cycles += 2;
        if (!watched[watchIndex(pc)]) continue;
        isStuck = false;
        break;
      }
      if (rest >= ADD) {
        if (rest === ADD) {
          x = (a + b) | 0;
          c = ((a & b) | ((a | b) & ~x)) < 0;
          v = ((a ^ x) & (b ^ x)) < 0;
        } else if (rest === SUBTRACT) {
          x = (a - b) | 0;
          c = a >>> 0 >= b >>> 0;
          v = ((a ^ b) & (a ^ x)) < 0;
        }
        n = x < 0;
        z = x === 0;
        if (target !== NO_REGISTER) R[target] = x;
        pc += 2;
        cycles++;
        continue;
      }
      const offset = x & 0xffffff;
      if (x >> 24 === IN_RAM && offset < RAM_BYTES) {
        if (rest >= LDRSB) R[target] = load(rest, ram8, ram16, ram32, offset);
        else if (rest === STR) ram32[offset >> 2] = R[target];
        else if (rest === STRH) ram16[offset >> 1] = R[target];
        else ram8[offset] = R[target];
      } else if (x >> 24 === IN_FLASH && rest >= LDRSB) {
        cycles += cache.wait(x);
        R[target] = load(rest, flash8, flash16, flash32, offset);
      } else if (x >>> 14 === 0 && rest >= LDRSB) {
        R[target] = load(rest, rom8, rom16, rom32, offset);
      } else break;
      pc += 2;
      cycles += 2;
    }

    R[PC] = pc;
    core.N = n;
    core.Z = z;
    core.C = c;
    core.V = v;
    run.isStuck = isStuck;
    return cycles;
  }
  run.isStuck = false;
  return run;
}
