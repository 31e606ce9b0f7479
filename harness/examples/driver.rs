//! Tests your own embedded-hal driver on the rig that `HIL_RIG` names:
//! `cargo run --example driver`.

use embedded_hal::i2c::I2c;
use embedded_hal::spi::{Operation, SpiDevice};
use pcf8551_hil::fixture::{Error, Rig};

const DISPLAY_DATA: u8 = 0x04;
const SPI_READ: u8 = 0x80;

/// The register access that the driver needs, on either bus.
trait Interface {
    type Error;

    fn write_register(&mut self, register: u8, byte: u8) -> Result<(), Self::Error>;
    fn read_register(&mut self, register: u8) -> Result<u8, Self::Error>;
}

struct I2cInterface<B>(B, u8);

impl<B: I2c> Interface for I2cInterface<B> {
    type Error = B::Error;

    fn write_register(&mut self, register: u8, byte: u8) -> Result<(), B::Error> {
        self.0.write(self.1, &[register, byte])
    }

    fn read_register(&mut self, register: u8) -> Result<u8, B::Error> {
        let mut byte = [0];
        self.0.write_read(self.1, &[register], &mut byte)?;
        Ok(byte[0])
    }
}

struct SpiInterface<D>(D);

impl<D: SpiDevice> Interface for SpiInterface<D> {
    type Error = D::Error;

    fn write_register(&mut self, register: u8, byte: u8) -> Result<(), D::Error> {
        self.0.write(&[register, byte])
    }

    fn read_register(&mut self, register: u8) -> Result<u8, D::Error> {
        let mut byte = [0];
        self.0.transaction(&mut [
            Operation::Write(&[SPI_READ | register]),
            Operation::Read(&mut byte),
        ])?;
        Ok(byte[0])
    }
}

/// The driver under test: lights one element and leaves the others as they are.
fn light<I: Interface>(bus: &mut I, com: u8, seg: u8) -> Result<(), I::Error> {
    let register = DISPLAY_DATA + com * 5 + seg / 8;
    let byte = bus.read_register(register)?;
    bus.write_register(register, byte | 1 << (seg % 8))
}

/// Lights two elements with the driver, then reads the chip through the rig to check the result.
fn check_driver(rig: &Rig) -> Result<(), Error> {
    for seg in [8, 15] {
        match rig.address() {
            Some(address) => light(&mut I2cInterface(rig.i2c()?, address), 1, seg)?,
            None => light(&mut SpiInterface(rig.spi()?), 1, seg)?,
        }
    }
    // Register 0Ah holds SEG8 to SEG15 of COM1 (Table 5 of the data sheet).
    assert_eq!(rig.read(pcf8551_hil::fixture::Pointer(0x0A))?, [0x81]);
    Ok(())
}

fn main() -> Result<(), Error> {
    check_driver(&Rig::open()?)?;
    println!("the driver lit the right elements");
    Ok(())
}

#[cfg(test)]
mod tests {
    use pcf8551_hil::fixture::{Rig, rig};

    #[rstest::rstest]
    fn the_driver_lights_the_right_elements(rig: Rig) {
        super::check_driver(&rig).unwrap();
    }
}
