// Connects the pins to the bench. Inputs are fetched when the firmware reads them, so they are
// never stale. These lines are sent to the bench:
//   pin TIME GPIO STATE     Low, High, Input, InputPullUp or InputPullDown
//   clock TIME GPIO P/HIGH  the period and high time of the pin's PWM output; 0/0 when it ends
//   levels TIME             answer: a bit for each GPIO, and when CLK next changes (0: never)
//   adc TIME GPIO           answer: the ADC code

import { GPIOPinState } from 'rp2040js';

const FUNCTION_PWM = 4;
const FIRST_ADC_PIN = 26;
const PWM_SLICES = 8;

export class Wires {
  #pico;
  #mcu;
  #pipe;
  #levels = 0;
  #shapes = new Map();
  #edgeAlarm;
  // The firmware reads a pin just before it enables its interrupt; an edge may fall in between.
  #justRead = false;

  constructor(pico, pipe) {
    this.#pico = pico;
    this.#mcu = pico.mcu;
    this.#pipe = pipe;
    this.#edgeAlarm = this.#mcu.clock.createAlarm(() => this.#onEdge());

    for (const pin of this.#mcu.gpio) {
      pin.addListener(() => this.#report(pin));
      this.#report(pin);
      pipe.send(`clock ${pico.now} ${pin.index} 0/0`);
    }
    Object.defineProperty(this.#mcu, 'gpioValues', { get: () => this.#read() });
    this.#watchWrites(this.#mcu.pwm);
    this.#watchWrites(this.#mcu.findPeripheral(0x40014000));

    const { adc } = this.#mcu;
    const convert = adc.onADCRead;
    adc.onADCRead = (channel) => {
      [adc.channelValues[channel]] = pipe.request(`adc ${pico.now} ${FIRST_ADC_PIN + channel}`);
      convert(channel);
    };
  }

  #report(pin) {
    if (pin.functionSelect !== FUNCTION_PWM) {
      this.#pipe.send(`pin ${this.#pico.now} ${pin.index} ${GPIOPinState[pin.value]}`);
    }
  }

  #watchWrites(peripheral) {
    const write = peripheral.writeUint32.bind(peripheral);
    peripheral.writeUint32 = (offset, value) => {
      write(offset, value);
      this.#mcu.gpio.forEach((pin) => this.#reportClock(pin));
    };
  }

  #reportClock(pin) {
    const { timer, top, cc } = this.#mcu.pwm.channels[(pin.index >> 1) % PWM_SLICES];
    const runs = pin.functionSelect === FUNCTION_PWM && timer.enable;
    const period = runs ? Math.round(((top + 1) * timer.prescaler * 1e9) / timer.frequency) : 0;
    const steps = pin.index & 1 ? cc >>> 16 : cc & 0xffff;
    const shape = `${period}/${Math.round((period * steps) / (top + 1))}`;
    if (shape === (this.#shapes.get(pin) ?? "0/0")) return;

    this.#shapes.set(pin, shape);
    this.#pipe.send(`clock ${this.#pico.now} ${pin.index} ${shape}`);
  }

  #read() {
    this.#justRead = true;
    this.#fetch();
    return this.#mcu.gpio.reduce((levels, pin) => levels | (pin.inputValue << pin.index), 0);
  }

  #onEdge() {
    if (this.#justRead || this.#mcu.gpio.some((pin) => pin.irqEnableMask)) this.#fetch();
    this.#justRead = false;
  }

  #fetch() {
    const { now } = this.#pico;
    const [levels, nextEdge] = this.#pipe.request(`levels ${now}`);
    // Set only the inputs that changed, as rp2040js latches an edge even for an unchanged level.
    const changed = levels ^ this.#levels;
    this.#levels = levels;
    for (const pin of changed ? this.#mcu.gpio : []) {
      if ((changed >> pin.index) & 1) pin.setInputValue(Boolean((levels >> pin.index) & 1));
    }
    if (nextEdge) this.#edgeAlarm.schedule(nextEdge - now);
  }
}
