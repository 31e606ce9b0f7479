//! Access to pins by GPIO number: levels, weak pull resistors, the PWM clock and the ADC.
//!
//! The HAL gives each pin its own type, which fixes the pins at compile time. Here the rig file
//! chooses them at run time, so this module uses the registers directly.

use pcf8551_hil_bridge::{CLOCK_STEP_NANOS, Drive};
use pcf8551_hil_protocol::{CE_PIN, CYCLE_NANOS, Capabilities, SCL_PIN, SDA_PIN};
use rp2040_hal::pac;

const BUS_PINS: u32 = 1 << SDA_PIN | 1 << SCL_PIN | 1 << CE_PIN;
const DIGITAL_PINS: u32 = BUS_PINS | Capabilities::PICO.signal_pins;
const ANALOG_PINS: u32 = Capabilities::PICO.analog_pins;
const FIRST_ANALOG_PIN: u8 = 26;
/// Driving this pin high keeps the Pico's regulator out of power-saving mode, whose ripple would
/// disturb the ADC.
const REGULATOR_PIN: u8 = 23;
const PWM_SLICES: usize = 8;

/// The peripherals that control the GPIO pins.
pub struct Pins {
    sio: pac::SIO,
    bank: pac::IO_BANK0,
    pads: pac::PADS_BANK0,
    pwm: pac::PWM,
    adc: pac::ADC,
    /// A bit for each pin that has a weak pull resistor enabled.
    pulled: u32,
}

impl Pins {
    /// Takes control of the pins, and leaves them as after a reset: inputs with a weak pull-down.
    pub fn new(
        sio: pac::SIO,
        bank: pac::IO_BANK0,
        pads: pac::PADS_BANK0,
        pwm: pac::PWM,
        adc: pac::ADC,
        resets: &mut pac::RESETS,
    ) -> Self {
        reset_peripherals(resets);
        sio.gpio_oe().reset();
        adc.cs().write(|w| w.en().set_bit());
        while adc.cs().read().ready().bit_is_clear() {}

        let mut pins = Self {
            sio,
            bank,
            pads,
            pwm,
            adc,
            pulled: 0,
        };
        let used = DIGITAL_PINS | ANALOG_PINS | 1 << REGULATOR_PIN;
        for pin in (0..32).filter(|pin| used >> pin & 1 != 0) {
            pins.drive(pin, Drive::PullDown);
            pins.control(pin).write(|w| w.funcsel().sio());
        }
        pins.drive(REGULATOR_PIN, Drive::High);
        pins
    }

    #[inline(always)]
    pub fn drive(&mut self, pin: u8, drive: Drive) {
        let mask = 1 << pin;
        match drive {
            Drive::Float if self.pulled & mask == 0 => {}
            Drive::Float | Drive::PullUp | Drive::PullDown => self.set_pad(pin, drive),
            // SAFETY: each bit is a pin, and a zero leaves its pin alone.
            Drive::Low => self.sio.gpio_out_clr().write(|w| unsafe { w.bits(mask) }),
            // SAFETY: as above.
            Drive::High => self.sio.gpio_out_set().write(|w| unsafe { w.bits(mask) }),
        }
        if matches!(drive, Drive::Low | Drive::High) {
            // SAFETY: as above.
            self.sio.gpio_oe_set().write(|w| unsafe { w.bits(mask) });
        } else {
            // SAFETY: as above.
            self.sio.gpio_oe_clr().write(|w| unsafe { w.bits(mask) });
        }
    }

    #[inline(always)]
    pub fn is_high(&self, pin: u8) -> bool {
        self.sio.gpio_in().read().bits() & 1 << pin != 0
    }

    pub fn drive_clock(&mut self, pin: u8, shape: Option<(u16, u16)>) {
        const DIVIDER: u8 = (CLOCK_STEP_NANOS / CYCLE_NANOS) as u8;
        self.drive(pin, Drive::Float);
        let slice = self.pwm.ch(usize::from(pin / 2) % PWM_SLICES);
        let Some((steps, high)) = shape else {
            self.control(pin).write(|w| w.funcsel().sio());
            slice.csr().reset();
            slice.ctr().reset();
            return;
        };
        // A running slice applies these values at the end of its period, so no pulse is cut short.
        // SAFETY: every value of these fields is valid.
        unsafe {
            slice.div().write(|w| w.int().bits(DIVIDER));
            slice.top().write(|w| w.top().bits(steps - 1));
            slice.cc().write(|w| w.a().bits(high).b().bits(high));
        }
        slice.csr().write(|w| w.en().set_bit());
        self.control(pin).write(|w| w.funcsel().pwm());
    }

    #[inline(always)]
    pub fn read_adc(&mut self, pin: u8) -> u16 {
        for start in [false, true] {
            self.adc.cs().write(|w| {
                // SAFETY: the bridge passes only analog pins, whose channels exist.
                unsafe { w.ainsel().bits(pin - FIRST_ANALOG_PIN) };
                w.en().set_bit().start_once().bit(start)
            });
        }
        while self.adc.cs().read().ready().bit_is_clear() {}
        self.adc.result().read().result().bits()
    }

    /// Sets a pad's pull resistors, and turns off the digital side of an analog pin (RP2040 §4.9).
    /// The other settings keep their reset values: 4 mA, slow edges, Schmitt trigger.
    #[inline(never)]
    fn set_pad(&mut self, pin: u8, drive: Drive) {
        let is_analog = ANALOG_PINS >> pin & 1 != 0;
        self.pads.gpio(pin.into()).write(|w| {
            w.ie().bit(!is_analog).od().bit(is_analog);
            w.pue().bit(drive == Drive::PullUp);
            w.pde().bit(drive == Drive::PullDown)
        });
        self.pulled = self.pulled & !(1 << pin) | u32::from(drive != Drive::Float) << pin;
    }

    fn control(&self, pin: u8) -> &pac::io_bank0::gpio::GPIO_CTRL {
        self.bank.gpio(pin.into()).gpio_ctrl()
    }
}

/// Resets the GPIO, PWM and ADC blocks, because a reset by a debugger may leave them running.
fn reset_peripherals(resets: &mut pac::RESETS) {
    for held in [true, false] {
        resets.reset().modify(|_, w| {
            w.io_bank0().bit(held).pads_bank0().bit(held);
            w.pwm().bit(held).adc().bit(held)
        });
    }
    loop {
        let done = resets.reset_done().read();
        let blocks = [done.io_bank0(), done.pads_bank0(), done.pwm(), done.adc()];
        if blocks.iter().all(|block| block.bit_is_set()) {
            return;
        }
    }
}
