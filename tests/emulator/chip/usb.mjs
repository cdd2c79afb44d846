// The computer's end of the USB serial port.

import { USBCDC } from 'rp2040js';
import { after } from './processor.mjs';

const USB_FRAME_NS = 1e6;
const MOST_QUEUED = 448; // rp2040js's own queue holds 512 bytes

export class UsbHost {
  isConnected = false;
  received = [];
  unsent = [];
  #isReading = true;
  #heldPacket = null;

  /** `latency` is the time in seconds until the computer takes a packet. */
  constructor(mcu, latency) {
    const controller = mcu.usbCtrl;
    const port = new USBCDC(controller);
    port.onDeviceConnected = () => {
      this.isConnected = true;
    };
    port.onSerialData = (bytes) => this.received.push(...bytes);

    // rp2040js would tell the board at once that its packet has been taken.
    const acknowledge = controller.indicateBufferReady.bind(controller);
    controller.indicateBufferReady = (endpoint, isToBoard) => {
      if (isToBoard || endpoint === 0) return acknowledge(endpoint, isToBoard);
      after(mcu.clock, latency * 1e9, () => {
        this.#heldPacket = () => acknowledge(endpoint, isToBoard);
        this.setReading(this.#isReading);
      });
    };

    const frame = mcu.clock.createAlarm(() => {
      if (this.isConnected) this.#send(port);
      frame.schedule(USB_FRAME_NS);
    });
    frame.schedule(USB_FRAME_NS);
  }

  /** A computer that is not reading keeps the port open, and takes no packet. */
  setReading(isReading) {
    this.#isReading = isReading;
    if (!isReading) return;
    const held = this.#heldPacket;
    this.#heldPacket = null;
    held?.();
  }

  #send(port) {
    const bytes = this.unsent.splice(0, MOST_QUEUED - port.txFIFO.itemCount);
    if (!bytes.length) return;
    // sendSerialByte ends a packet, so only the last byte goes through it.
    const last = bytes.pop();
    for (const byte of bytes) port.txFIFO.push(byte);
    port.sendSerialByte(last);
  }
}
