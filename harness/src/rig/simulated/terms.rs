//! The harness's words in the simulator's, which shares no types with it.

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
