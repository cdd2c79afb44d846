// I²C and SPI, at the speed of their wires. The chips on them are the simulator's, in Python.

import { GPIOPinState } from 'rp2040js';
import { after, CYCLE_NS } from './processor.mjs';

const IC_RAW_INTR_STAT = 0x34;
const TX_EMPTY = 0x10;
const MAX31856_WRITE = 0x80;

/** `chips` has `answers(address)`, `read(address, register)` and `write(address, bytes)`. */
export function attachI2c(mcu, [unit, sda, scl], chips) {
  const i2c = mcu.i2c[unit];
  const afterBits = (count, callback) => {
    const cycles = i2c.sclLowPeriod + i2c.sclHighPeriod + i2c.spikelen + 8;
    after(mcu.clock, count * cycles * CYCLE_NS, callback);
  };
  let address = 0;
  let written = [];
  let reply = null;
  let isSending = false;

  i2c.onStart = () => afterBits(1, () => i2c.completeStart());
  i2c.onConnect = (to) => {
    address = to;
    afterBits(9, () => i2c.completeConnect(chips.answers(to)));
  };
  i2c.onWriteByte = (byte) => {
    isSending = true;
    afterBits(9, () => {
      isSending = false;
      written.push(byte);
      i2c.completeWrite(true);
    });
  };
  i2c.onReadByte = () => {
    reply ??= chips.read(address, written[0]);
    afterBits(9, () => i2c.completeRead(reply.shift() ?? 0xff));
  };
  i2c.onStop = () => {
    if (!reply && written.length > 1) chips.write(address, written);
    written = [];
    reply = null;
    afterBits(1, () => i2c.completeStop());
  };
  // The SDK has TX_EMPTY wait until the byte is out, and rp2040js raises it as the byte starts.
  const readRegister = i2c.readUint32.bind(i2c);
  i2c.readUint32 = (offset) =>
    readRegister(offset) & (offset === IC_RAW_INTR_STAT && isSending ? ~TX_EMPTY : ~0);

  acknowledgeOnPins(mcu.gpio[sda], mcu.gpio[scl], chips);
}

/** MicroPython's scan() drives the pins itself, and not through the controller. */
function acknowledgeOnPins(sda, scl, chips) {
  let wasDataHigh = true;
  let wasClockHigh = true;
  let bits = Infinity; // clocked since a start condition
  let byte = 0;
  let isAcknowledging = false;

  function follow() {
    const isDataHigh = sda.value !== GPIOPinState.Low;
    const isClockHigh = scl.value !== GPIOPinState.Low;
    if (wasClockHigh && isClockHigh && isDataHigh !== wasDataHigh) {
      bits = isDataHigh ? Infinity : 0; // a stop, or a start
      byte = 0;
      isAcknowledging = false;
    } else if (isClockHigh && !wasClockHigh) {
      if (bits++ < 8) byte = (byte << 1) | isDataHigh;
    } else if (wasClockHigh && !isClockHigh) {
      isAcknowledging = bits === 8 && chips.answers(byte >> 1);
    }
    wasDataHigh = isDataHigh;
    wasClockHigh = isClockHigh;
    sda.setInputValue(isDataHigh && !isAcknowledging);
    scl.setInputValue(isClockHigh);
  }
  sda.addListener(follow);
  scl.addListener(follow);
  follow();
}

/** `chips` has `read(index, register)` and `write(index, bytes)`, by the index of a select. */
export function attachSpi(mcu, unit, selects, chips) {
  const spi = mcu.spi[unit];
  const pins = selects.map((number) => mcu.gpio[number]);
  let sent = [];
  let reply = [];

  spi.onTransmit = (byte) => {
    const index = pins.findIndex((pin) => pin.value === GPIOPinState.Low);
    const answer = reply.shift() ?? 0xff;
    if (index >= 0 && !sent.length && byte < MAX31856_WRITE) reply = chips.read(index, byte);
    sent.push(byte);
    after(mcu.clock, 8e9 / spi.clockFrequency, () => spi.completeTransmit(answer));
  };
  pins.forEach((pin, index) => {
    pin.addListener(() => {
      if (sent[0] >= MAX31856_WRITE) chips.write(index, sent);
      sent = [];
      reply = [];
    });
  });
}
