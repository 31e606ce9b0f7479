//! Converts the harness's types to the simulator's. The two share no types, so that the simulator
//! is an independent check.

use pcf8551_hil_sim as sim;

use crate::base::wire::{Bus, Output};

impl From<Bus> for sim::Bus {
    fn from(bus: Bus) -> Self {
        match bus {
            Bus::I2c => Self::I2c,
            Bus::Spi => Self::Spi,
        }
    }
}

impl From<Output> for sim::Output {
    fn from(output: Output) -> Self {
        match output {
            Output::Com(number) => Self::Com(number),
            Output::Seg(number) => Self::Seg(number),
        }
    }
}
