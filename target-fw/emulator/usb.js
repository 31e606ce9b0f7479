// The host's side of the USB serial port.

import { USBCDC, createSetupPacket } from 'rp2040js';

const DEVICE_TO_HOST = 1;
const GET_DESCRIPTOR = 6;
const US_ENGLISH = 0x0409;
const MAX_DESCRIPTOR = 255;
// Erratum RP2040-E15: behind some hosts, a packet longer than this can hang the USB controller.
const MAX_SAFE_PACKET = 50;

export class Usb {
  isBehindVl805 = false;
  #isHung = false;
  #controller;
  #cdc;
  #isUp = false;
  #toDevice = [];
  #toHost = [];

  // `onData` is called whenever the device has sent something.
  constructor(controller, onData) {
    this.#controller = controller;
    this.#cdc = new USBCDC(controller);
    this.#cdc.onSerialData = (bytes) => {
      this.#isHung ||= bytes.length > MAX_SAFE_PACKET && this.isBehindVl805;
      if (this.#isHung) return;
      this.#toHost.push(...bytes);
      onData();
    };

    // rp2040-hal arms its OUT endpoint at the bus reset, before USBCDC knows the endpoint's number.
    // Remember the request, and repeat it once the device is connected.
    const armed = new Map();
    const onRead = controller.onEndpointRead;
    controller.onEndpointRead = (endpoint, size) => {
      armed.set(endpoint, size);
      this.#refill();
      onRead(endpoint, size);
    };
    this.#cdc.onDeviceConnected = () => {
      this.#isUp = true;
      onRead(this.#cdc.outEndpoint, armed.get(this.#cdc.outEndpoint));
    };
  }

  get isUp() {
    return this.#isUp;
  }

  // Sends bytes to the device. They are lost if it has not enumerated yet.
  send(bytes) {
    if (!this.#isUp) return;
    this.#toDevice.push(...bytes);
    this.#refill();
  }

  take() {
    return this.#toHost.splice(0);
  }

  // Requests a descriptor. `run` must run the device for long enough to answer.
  descriptor(type, index, run) {
    const controller = this.#controller;
    const { onEndpointWrite } = controller;
    const bytes = [];
    controller.onEndpointWrite = (endpoint, data) => bytes.push(...(endpoint === 0 ? data : []));
    controller.sendSetupPacket(createSetupPacket({
      dataDirection: DEVICE_TO_HOST,
      type: 0,
      recipient: 0,
      bRequest: GET_DESCRIPTOR,
      wValue: (type << 8) | index,
      wIndex: index ? US_ENGLISH : 0,
      wLength: MAX_DESCRIPTOR,
    }));
    run();
    controller.onEndpointWrite = onEndpointWrite;
    return bytes;
  }

  #refill() {
    while (this.#toDevice.length && !this.#cdc.txFIFO.full) {
      this.#cdc.sendSerialByte(this.#toDevice.shift());
    }
  }
}
