// Blocking exchange of text lines over stdin and stdout. Output is buffered until the next read.

import { Buffer } from 'node:buffer';
import { readSync, writeSync } from 'node:fs';

const STDIN = 0;
const STDOUT = 1;

export class Pipe {
  #buffer = Buffer.alloc(1 << 16);
  #unsent = '';

  send(line) {
    this.#unsent += `${line}\n`;
  }

  request(line) {
    this.send(line);
    return this.receive().map(Number);
  }

  // Returns the words of the next line, or null at the end of input. This relies on the other side
  // never sending two lines in a row.
  receive() {
    while (this.#unsent) {
      this.#unsent = this.#unsent.slice(writeSync(STDOUT, this.#unsent));
    }
    let line = '';
    while (!line.endsWith('\n')) {
      const count = readSync(STDIN, this.#buffer);
      if (count === 0) return null;
      line += this.#buffer.toString('latin1', 0, count);
    }
    return line.trim().split(' ');
  }
}
