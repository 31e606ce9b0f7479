// The debugger's view of the bus: memory, plus the Cortex-M0+ debug registers that rp2040js lacks.

const AIRCR = 0xe000ed0c;
const DFSR = 0xe000ed30;
const DHCSR = 0xe000edf0;
const DCRSR = 0xe000edf4;
const DCRDR = 0xe000edf8;
const DEMCR = 0xe000edfc;
const BP_CTRL = 0xe0002000;

const SYSRESETREQ = 1 << 2;
const C_DEBUGEN = 1 << 0;
const C_HALT = 1 << 1;
const C_STEP = 1 << 2;
const C_MASKINTS = 1 << 3;
const S_REGRDY = 1 << 16;
const S_HALT = 1 << 17;
const S_RESET_ST = 1 << 25;
const REGISTER_WRITE = 1 << 16;
const VC_CORERESET = 1 << 0;
const HALTED = 1 << 0;
const BKPT = 1 << 1;
const VCATCH = 1 << 3;
const FOUR_BREAKPOINTS = 4 << 4;

const PC = 15;
const SPECIAL_REGISTERS = { [PC]: 'PC', 16: 'xPSR', 17: 'SP' };

// Matches the private peripheral bus outside the system control space. Its watchpoints, breakpoints
// and ROM table are not emulated.
const isUnimplemented = (address) => address >>> 20 === 0xe00 && address >>> 12 !== 0xe000e;

export class Debugger {
  #pico;
  #control = 0;
  #data = 0;
  #monitor = 0;
  #causes = 0;
  #wasReset = true;

  constructor(pico) {
    this.#pico = pico;
    pico.onBreakpoint = () => (this.#causes |= BKPT);
    pico.onReset = () => {
      this.#wasReset = true;
      if (this.#control & C_DEBUGEN && this.#monitor & VC_CORERESET) this.#halt(VCATCH);
    };
  }

  read(address) {
    switch (address) {
      case DHCSR: return this.#status();
      case DCRDR: return this.#data;
      case DEMCR: return this.#monitor;
      case DFSR: return this.#causes;
      case BP_CTRL: return FOUR_BREAKPOINTS;
      default: return isUnimplemented(address) ? 0 : this.#pico.mcu.readUint32(address);
    }
  }

  write(address, value) {
    if (address === DHCSR) this.#command(value);
    else if (address === DCRSR) this.#transfer(value & 0x7f, value & REGISTER_WRITE);
    else if (address === DCRDR) this.#data = value;
    else if (address === DEMCR) this.#monitor = value;
    else if (address === DFSR) this.#causes &= ~value;
    else if (address === AIRCR && value & SYSRESETREQ) this.#pico.reset();
    else if (!isUnimplemented(address)) this.#pico.mcu.writeUint32(address, value);
  }

  #status() {
    const halt = this.#pico.halted ? C_HALT | S_HALT : 0;
    const reset = this.#wasReset ? S_RESET_ST : 0;
    this.#wasReset = false;
    return this.#control | S_REGRDY | halt | reset;
  }

  #command(value) {
    this.#control = value & (C_DEBUGEN | C_STEP | C_MASKINTS);
    if (value & C_HALT) {
      if (!this.#pico.halted) this.#halt(HALTED);
    } else if (value & C_STEP && this.#pico.halted) {
      this.#pico.step();
      this.#halt(HALTED);
    } else {
      this.#pico.halted = false;
    }
  }

  #halt(cause) {
    this.#causes |= cause;
    this.#pico.halted = true;
    this.#pico.mcu.core.waiting = false;
  }

  #transfer(number, isWrite) {
    const { core } = this.#pico.mcu;
    const name = SPECIAL_REGISTERS[number];
    const [holder, key] = name ? [core, name] : [core.registers, number];
    if (isWrite) holder[key] = number === PC ? this.#data & ~1 : this.#data;
    else this.#data = holder[key] ?? 0;
  }
}
