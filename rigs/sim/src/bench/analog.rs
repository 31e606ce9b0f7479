//! Samples the LCD outputs with an ADC, either on a direct tap or through multiplexers.

use super::scanner::{Multiplexers, ScannerWiring};
use super::{Bench, adc};
use crate::pins::{Drive, Net, Output};

impl Bench {
    /// Converts an LCD output's voltage times `gain` to 12 bits of 3.3 V, with offset and noise.
    pub fn adc(&mut self, output: Output, gain: f64) -> u16 {
        self.settle();
        self.convert(self.output_level(output) * gain, adc::plain)
    }

    /// Like [`adc`](Self::adc), but with a Pico's ADC, which has a low reference and uneven steps.
    pub fn pico_adc(&mut self, output: Output, gain: f64) -> u16 {
        self.settle();
        self.convert(self.output_level(output) * gain, adc::pico)
    }

    /// Puts multiplexers between the chip's outputs and a Pico.
    pub fn attach_scanner(&mut self, scanner: ScannerWiring) {
        self.multiplexers = Some(Multiplexers::new(scanner, self.scan_faults.clone()));
    }

    /// Drives a GPIO of the Pico. This has an effect only if the pin controls the multiplexers.
    pub fn drive_scanner(&mut self, pin: u8, drive: Drive) {
        if let Some(levels) = self
            .multiplexers
            .as_ref()
            .and_then(|multiplexers| multiplexers.levels_after(pin, drive))
        {
            let (common, now) = (self.common_level(), self.now);
            self.multiplexers
                .iter_mut()
                .for_each(|multiplexers| multiplexers.switch(now, levels, common));
        }
    }

    /// Converts the multiplexers' output. Returns `None` if it is not wired to this GPIO of the
    /// Pico.
    pub fn scanner_adc(&mut self, pin: u8) -> Option<u16> {
        let gain = self
            .multiplexers
            .as_ref()
            .filter(|multiplexers| multiplexers.wiring.pin == pin)?
            .wiring
            .gain;
        let level = self.common_level();
        Some(self.convert(level * gain, adc::pico))
    }

    fn common_level(&mut self) -> f64 {
        self.settle();
        let common = |multiplexers: &Multiplexers| {
            multiplexers.common(self.now, self.seen.has(Net::Power), |output| {
                self.output_level(output)
            })
        };
        self.multiplexers.as_ref().map_or(0.0, common)
    }

    /// Returns the level of an LCD output as a fraction of VLCD.
    fn output_level(&self, output: Output) -> f64 {
        let is_taken = self
            .clock
            .shortest_pulse()
            .is_none_or(|width| self.chip.accepts_pulse(width));
        let external_cycles = if self.is_clk_connected && is_taken {
            self.clock.cycles(self.now)
        } else {
            0
        };
        self.chip.output(self.now, external_cycles, output)
    }

    fn convert(&mut self, level: f64, adc: fn(f64, u64) -> u16) -> u16 {
        self.conversions += 1;
        adc(level * self.vlcd, self.conversions)
    }
}
