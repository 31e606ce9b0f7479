// Runs the bridge firmware on a Pico emulated by rp2040js. A test in harness/tests/outside starts
// this script, owns the simulated bench, and runs the two in lock step.
//
// The test sends one command a line and gets `done TIME RESULT`. Times are in nanoseconds.
//   run NANOS HEX          sends bytes over USB and runs; returns `idle|busy HEX`
//   read ADDRESS           reads a word as a debugger would
//   write ADDRESS VALUE    writes a word as a debugger would
//   descriptor TYPE INDEX  returns a USB descriptor as HEX
//   load HEX               writes the flash and resets, as copying a UF2 file does
//   vl805                  puts the Pico behind the USB host controller of a Raspberry Pi 4
// Before `done`, the Pico sends its pin changes and queries to the bench. wires.js lists them.

import { Buffer } from 'node:buffer';
import { Debugger } from './debugger.js';
import { Pico } from './pico.js';
import { Pipe } from './pipe.js';

const pipe = new Pipe();
const pico = new Pico(pipe);
const debug = new Debugger(pico);

const fromHex = (text = '') => Buffer.from(text, 'hex');
const toHex = (bytes) => Buffer.from(bytes).toString('hex');

const commands = {
  run(nanos, hex) {
    pico.usb.send(fromHex(hex));
    pico.run(Number(nanos));
    return `${pico.isIdle ? 'idle' : 'busy'} ${toHex(pico.usb.take())}`;
  },
  read: (address) => debug.read(Number(address)) >>> 0,
  write: (address, value) => debug.write(Number(address), Number(value)),
  descriptor: (type, index) => toHex(pico.descriptor(Number(type), Number(index))),
  load: (hex) => pico.load(fromHex(hex)),
  vl805() {
    pico.usb.isBehindVl805 = true;
  },
};

for (let words = pipe.receive(); words; words = pipe.receive()) {
  const [name, ...values] = words;
  const result = commands[name](...values) ?? '';
  pipe.send(`done ${pico.now} ${result}`);
}
