// The emulated Pico: an RP2040 with its flash, wires and USB port. This object survives resets.

import { RP2040 } from 'rp2040js';
import { Flash, ROM_END, ROM_IDLE } from './flash.js';
import { Usb } from './usb.js';
import { Wires } from './wires.js';

const WATCHDOG = 0x40058000;
const USB_INTERRUPT = 1 << 5;
const CONTROL_TRANSFER_NANOS = 5e6;

const ignore = () => {};

export class Pico {
  halted = false;
  // The debugger sets these callbacks.
  onBreakpoint = ignore;
  onReset = ignore;

  #pipe;
  #flash;
  // The time of the last reset, when the current RP2040's clock started from zero.
  #epoch = 0;
  #paused = false;
  #watchdogFired = false;

  constructor(pipe) {
    this.#pipe = pipe;
    this.reset();
  }

  get now() {
    return Math.round(this.#epoch + this.mcu.clock.nanos);
  }

  // Whether the Pico has nothing to do until the host or the debugger acts.
  get isIdle() {
    const { core } = this.mcu;
    const listens = core.waiting && core.enabledInterrupts & USB_INTERRUPT;
    return this.#isStopped || Boolean(listens && this.usb.isUp && !this.#paused);
  }

  get #isStopped() {
    return this.halted || this.mcu.core.PC === ROM_IDLE;
  }

  // Resets by creating a new RP2040, and copying the flash and the RAM into it.
  reset() {
    const old = this.mcu;
    const mcu = new RP2040();
    if (old) {
      this.#epoch = this.now;
      mcu.flash.set(old.flash);
      mcu.sram.set(old.sram);
    }
    this.mcu = mcu;
    // Silence rp2040js, which warns of every register that it lacks, such as the pad voltage.
    mcu.logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };
    mcu.onBreak = () => {
      mcu.core.PC -= mcu.core.breakRewind;
      this.halted = this.#paused = true;
      this.onBreakpoint();
    };
    const watchdog = mcu.findPeripheral(WATCHDOG);
    watchdog.onWatchdogTrigger = () => {
      watchdog.alarm.enable = false;
      this.#watchdogFired = this.#paused = true;
    };
    this.usb = new Usb(mcu.usbCtrl, () => (this.#paused = true));
    new Wires(this, this.#pipe);
    this.#flash = new Flash(mcu);
    this.#flash.boot();
    this.halted = this.#watchdogFired = false;
    this.onReset();
  }

  load(image) {
    this.mcu.flash.set(image);
    this.reset();
  }

  // Runs for `nanos`, or until the host or the debugger has something to handle.
  run(nanos) {
    const { clock, core } = this.mcu;
    const end = clock.nanos + nanos;
    this.#paused = false;
    while (!this.#paused && clock.nanos < end) {
      if (this.#isStopped) clock.tick(end - clock.nanos);
      else if (core.waiting) clock.tick(Math.min(clock.nanosToNextAlarm, end - clock.nanos));
      else this.step();
    }
    if (this.#watchdogFired) this.reset();
  }

  step() {
    const { clock, core, clkSys } = this.mcu;
    if (core.PC >= ROM_END) clock.tick(core.executeInstruction() * (1e9 / clkSys));
    else if (core.PC !== ROM_IDLE) this.#flash.callRom();
  }

  descriptor(type, index) {
    return this.usb.descriptor(type, index, () => this.run(CONTROL_TRANSFER_NANOS));
  }
}
