// Runs a Pico for ../pico.py, which sets the pace. Each line, either way, is one JSON value.
//
// The first line in holds the settings. Each later one is a step, or a file to save the flash in.
// During a step, lines out are [name, ...arguments] for the chips, and a read waits for its answer.

import fs from 'node:fs';
import { flashContents } from './flash.mjs';
import { Pico } from './pico.mjs';

// rp2040js warns at each look at the second core's FIFO, which it lacks.
const warn = console.warn;
console.warn = (...words) => /SIO address/.test(words[0]) || warn(...words);

const chunk = Buffer.alloc(1 << 16);

/** The other side sends one line and waits, so a chunk never holds the start of a second. */
function hear() {
  let line = '';
  while (!line.endsWith('\n')) {
    const count = fs.readSync(0, chunk);
    if (!count) process.exit(0);
    line += chunk.toString('latin1', 0, count);
  }
  return JSON.parse(line);
}

function say(message) {
  fs.writeFileSync(1, `${JSON.stringify(message)}\n`);
}

const settings = hear();
const rom = new Uint32Array(new Uint8Array(fs.readFileSync(settings.rom)).buffer);
let answering = [[], []];
let bootedAt = 0;
let resets = 0;

const now = () => bootedAt + pico.seconds;
const tell = (name, ...values) => say([name, now(), ...values]);
const ask = (...message) => {
  tell(...message);
  return hear();
};
const chips = {
  i2c: (bus) => ({
    answers: (address) => answering[bus].includes(address),
    read: (address, register) => ask('i2c_read', bus, address, register),
    write: (address, bytes) => tell('i2c_write', bus, address, bytes),
  }),
  spi: {
    read: (index, register) => ask('spi_read', index, register),
    write: (index, bytes) => tell('spi_write', index, bytes),
  },
};
let pico = new Pico(flashContents(fs.readFileSync(settings.image)), rom, settings, chips);

function step({ until, sent, isReading, addresses }) {
  answering = addresses;
  pico.usb.unsent.push(...Buffer.from(sent, 'hex'));
  pico.usb.setReading(isReading);
  pico.runUntil(until - bootedAt);
  if (pico.processor.isHalted) {
    bootedAt = now();
    resets++;
    pico = new Pico(pico.flash, rom, settings, chips);
  }
  return {
    time: now(),
    received: Buffer.from(pico.usb.received.splice(0)).toString('hex'),
    isConnected: pico.usb.isConnected,
    resets,
    duties: pico.duties,
    passes: pico.passes.splice(0),
  };
}

for (let request = {}; ; request = hear()) {
  if (request.saveAs) fs.writeFileSync(request.saveAs, pico.flash);
  say(request.until ? step(request) : {});
}
