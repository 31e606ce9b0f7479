// The flash chip and a stand-in for the boot ROM. rp2040js has neither.
//
// The ROM checks and runs the second boot stage, and provides the flash routines of
// RP2040 §2.8.3.1.3. Reading the flash is an error from `flash_exit_xip` until it is mapped again.

export const ROM_END = 0x4000;
// The address at which the core waits when there is nothing to boot.
export const ROM_IDLE = 0x300;

const MAGIC_AND_VERSION = 0x0201754d;
const FUNCTION_TABLE = 0x80;
const DATA_TABLE = 0xc8;
const TABLE_LOOKUP = 0x100;
const FIRST_ROUTINE = 0x200;
const THUMB = 1;

const BOOT_STAGE_SIZE = 256;
const BOOT_STAGE_ADDRESS = 0x20041f00;

const SSI = 0x18000000;
const SSI_ENABLE = 0x08;
const SSI_DATA = 0x60;
const IO_QSPI = 0x40018000;
const SELECT_CONTROL = 0x0c;
const OVERRIDE_LOW = 2;

const READ_UNIQUE_ID = 0x4b;
const DUMMY_BYTES = 4;
const UNIQUE_ID = [0xe6, 0x60, 0x58, 0x38, 0x83, 0x0f, 0x2a, 0x01];

const UNMAPPED = new Proxy({}, {
  get() {
    throw Error('the flash is read while it is not mapped');
  },
});

function crc32Mpeg2(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  }
  return crc >>> 0;
}

export class Flash {
  #mcu;
  #view;
  #selectOverride = 0;
  // The bytes that have been sent since the chip select was forced low.
  #command = [];

  // The ROM routines, by their two-letter codes in the ROM's function table.
  #routines = {
    IF: () => {},
    EX: () => this.#exitXip(),
    FC: () => (this.#selectOverride = 0),
    CX: () => this.#enterXip(),
    RE: (offset, count) => this.#mcu.flash.fill(0xff, offset, offset + count),
    RP: (offset, source, count) => {
      for (let at = 0; at < count; at++) {
        this.#mcu.flash[offset + at] &= this.#mcu.readUint8(source + at);
      }
    },
  };

  constructor(mcu) {
    this.#mcu = mcu;
    this.#view = mcu.flashView;
    this.#writeRomTables();
    this.#attachChip();
  }

  // Starts the second boot stage as the real ROM does, or idles if its checksum is wrong.
  boot() {
    const { core, flash } = this.#mcu;
    const crcAt = BOOT_STAGE_SIZE - 4;
    const isValid = crc32Mpeg2(flash.subarray(0, crcAt)) === this.#view.getUint32(crcAt, true);
    flash.subarray(0, BOOT_STAGE_SIZE).forEach((byte, at) => {
      this.#mcu.writeUint8(BOOT_STAGE_ADDRESS + at, byte);
    });
    this.#exitXip();
    core.SP = BOOT_STAGE_ADDRESS;
    core.LR = 0;
    core.PC = isValid ? BOOT_STAGE_ADDRESS : ROM_IDLE;
  }

  // Emulates the ROM routine at the core's PC, and returns to its caller.
  callRom() {
    const { core } = this.#mcu;
    const { registers } = core;
    const names = Object.keys(this.#routines);
    const address = core.PC & ~THUMB;
    if (address === TABLE_LOOKUP) {
      const name = String.fromCharCode(registers[1] & 0xff, registers[1] >> 8);
      if (!names.includes(name)) throw Error(`the boot ROM's routine ${name} is not emulated`);
      registers[0] = FIRST_ROUTINE + 4 * names.indexOf(name) + THUMB;
    } else {
      const routine = this.#routines[names[(address - FIRST_ROUTINE) / 4]];
      if (!routine) throw Error(`a jump into the boot ROM at ${address.toString(16)}`);
      routine(...registers);
    }
    core.PC = core.LR & ~THUMB;
  }

  #writeRomTables() {
    const rom = new DataView(this.#mcu.bootrom.buffer);
    rom.setUint32(0x10, MAGIC_AND_VERSION, true);
    rom.setUint16(0x14, FUNCTION_TABLE, true);
    rom.setUint16(0x16, DATA_TABLE, true);
    rom.setUint16(0x18, TABLE_LOOKUP + THUMB, true);
    Object.keys(this.#routines).forEach((name, index) => {
      const entry = FUNCTION_TABLE + 4 * index;
      rom.setUint16(entry, name.charCodeAt(0) | (name.charCodeAt(1) << 8), true);
      rom.setUint16(entry + 2, FIRST_ROUTINE + 4 * index + THUMB, true);
    });
  }

  #attachChip() {
    const qspi = this.#mcu.findPeripheral(IO_QSPI);
    qspi.readUint32 = () => this.#selectOverride << 8;
    qspi.writeUint32 = (offset, value) => {
      if (offset !== SELECT_CONTROL) return;
      this.#selectOverride = (value >> 8) & 3;
      this.#command = [];
    };

    const ssi = this.#mcu.findPeripheral(SSI);
    const write = ssi.writeUint32.bind(ssi);
    ssi.writeUint32 = (offset, value) => {
      write(offset, value);
      if (offset === SSI_DATA && this.#selectOverride === OVERRIDE_LOW) {
        ssi.dr0 = this.#shift(value);
      } else if (offset === SSI_ENABLE && value && ssi.spictlr0) {
        this.#enterXip();
      }
    };
  }

  #shift(byte) {
    const index = this.#command.push(byte) - 2 - DUMMY_BYTES;
    return (this.#command[0] === READ_UNIQUE_ID ? UNIQUE_ID[index] : undefined) ?? 0xff;
  }

  #exitXip() {
    this.#mcu.findPeripheral(SSI).spictlr0 = 0;
    this.#mcu.flashView = UNMAPPED;
  }

  #enterXip() {
    if (this.#selectOverride === 0) this.#mcu.flashView = this.#view;
  }
}
