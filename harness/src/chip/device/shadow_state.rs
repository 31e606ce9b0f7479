//! Follows the traffic to a chip of either family, to predict what it holds and how it answers.

use super::cascade::{self, Cascade};
use super::chip::Chip;
use super::register_file::RegisterFile;
use crate::base::text::join;
use crate::base::wire::{Direction, Op, SPI_READ};
use crate::chip::part::drive::Mode;
use crate::chip::part::settings::{Bank, Mux, Setting};
use crate::chip::part::{Family, Part};

/// The predicted contents of a chip, kept up to date by [`ShadowState::apply`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ShadowState {
    Registers(RegisterFile),
    Cascade(Cascade),
}

/// How a chip that conforms to its data sheet responds to one transfer.
#[derive(Debug, Default)]
pub(crate) struct Prediction {
    /// Whether the chip acknowledges each I²C address and each written byte. It is empty on SPI.
    pub acks: Vec<bool>,
    /// The register that each byte is read from, or `None` where the data sheet does not say.
    pub reads: Vec<Option<u8>>,
    /// Each register written, with its byte. Bytes past the last register count as written to the
    /// address at which the pointer stops.
    pub writes: Vec<(u8, u8)>,
}

/// Why a part cannot take a setting.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Unsupported {
    #[error("the {part} has no setting `{key}`")]
    Field {
        part: &'static str,
        key: &'static str,
    },
    #[error("the {part} has no {key} {value}; it has {choices}")]
    Value {
        part: &'static str,
        key: &'static str,
        value: String,
        choices: String,
    },
}

impl ShadowState {
    pub fn after_reset(part: &Part) -> Self {
        match part.family {
            Family::Registers => Self::Registers(RegisterFile::after_reset(part.map)),
            Family::Cascade => Self::Cascade(Cascade::default()),
        }
    }

    /// Returns the state of a chip about which nothing is known, as at the start of a capture.
    pub fn unknown(part: &Part) -> Self {
        match part.family {
            Family::Registers => Self::Registers(RegisterFile::unknown(part.map)),
            Family::Cascade => Self::Cascade(Cascade::unknown()),
        }
    }

    /// Returns the contents of each register, or `None` for a register whose contents are unknown.
    pub fn values(&self) -> Vec<Option<u8>> {
        match self {
            Self::Registers(file) => file.values().collect(),
            Self::Cascade(cascade) => (0..cascade::REGISTERS)
                .map(|at| cascade.value(at))
                .collect(),
        }
    }

    /// Returns whether an element's state is known. If it is not, [`Self::is_lit`] is only a guess.
    pub fn knows(&self, row: u8, segment: u8) -> bool {
        match self {
            Self::Registers(file) => file.knows(row, segment),
            Self::Cascade(cascade) => cascade.value(cascade.register_of(row, segment)).is_some(),
        }
    }

    /// Returns the register file, or `None` for a part that cannot be read.
    pub fn registers(&self) -> Option<&RegisterFile> {
        match self {
            Self::Registers(file) => Some(file),
            Self::Cascade(_) => None,
        }
    }

    /// Returns whether the contents of every readable register are known.
    pub fn is_defined(&self) -> bool {
        self.registers()
            .is_none_or(|file| file.values().all(|value| value.is_some()))
    }

    pub fn mode(&self, part: &Part) -> Mode {
        match self {
            Self::Registers(file) => file.mode(),
            Self::Cascade(cascade) => cascade.mode(part),
        }
    }

    pub fn is_lit(&self, row: u8, segment: u8) -> bool {
        match self {
            Self::Registers(file) => file.is_lit(row, segment),
            Self::Cascade(cascade) => cascade.is_lit(row, segment),
        }
    }

    /// Returns a mask with a bit set for each row of `mode` in which `segment` is lit.
    pub fn column(&self, mode: &Mode, segment: u8) -> u8 {
        (0..mode.mux.backplanes())
            .map(|row| u8::from(self.is_lit(row, segment)) << row)
            .sum()
    }

    /// Updates the state for a transfer, and predicts the chip's response. An operation that is not
    /// a transfer changes nothing.
    pub fn apply(&mut self, chip: &Chip, op: &Op) -> Prediction {
        let mut prediction = Prediction::default();
        match op {
            Op::I2c(messages) => {
                for message in messages {
                    let (written, read) = message.whole_bytes();
                    let is_addressed = message.address == chip.address;
                    prediction.acks.push(is_addressed);
                    if is_addressed {
                        self.write(chip, written, &mut prediction);
                        self.read(read, &mut prediction);
                    } else {
                        prediction.acks.extend(vec![false; written.len()]);
                        prediction.reads.extend(vec![None; read]);
                    }
                    if let (Self::Registers(file), Direction::Read(_), Some(_), true) =
                        (&mut *self, &message.direction, message.cut, is_addressed)
                    {
                        file.lose_pointer();
                    }
                }
            }
            Op::Spi(frame) => {
                let whole = frame.write.len().saturating_sub(frame.cut.is_some().into());
                match &frame.write[..whole] {
                    [first, ..] if first & SPI_READ != 0 => {
                        self.write(chip, &[first & !SPI_READ], &mut prediction);
                    }
                    bytes => self.write(chip, bytes, &mut prediction),
                }
                self.read(frame.read, &mut prediction);
                prediction.acks.clear();
            }
            _ => {}
        }
        prediction
    }

    fn write(&mut self, chip: &Chip, bytes: &[u8], prediction: &mut Prediction) {
        match (self, bytes) {
            (Self::Cascade(cascade), _) => {
                prediction
                    .acks
                    .extend(cascade.write(bytes, &chip.subaddresses));
            }
            (Self::Registers(file), [at, data @ ..]) => {
                file.set_pointer(*at);
                prediction.acks.extend(bytes.iter().map(|_| true));
                let stored = data
                    .iter()
                    .map(|&byte| (file.store(byte).unwrap_or(chip.part.map.end()), byte));
                prediction.writes.extend(stored);
            }
            (Self::Registers(_), []) => {}
        }
    }

    fn read(&mut self, count: usize, prediction: &mut Prediction) {
        prediction.reads.extend((0..count).map(|_| match self {
            Self::Registers(file) => file.advance(),
            Self::Cascade(_) => None,
        }));
    }

    /// Returns the transfers that apply `settings` and leave every other field unchanged.
    pub fn configure(&self, chip: &Chip, settings: &[Setting]) -> Result<Vec<Op>, Unsupported> {
        let part = chip.part;
        let no_field = |setting: &Setting| Unsupported::Field {
            part: part.name,
            key: setting.key(),
        };
        let mut ops = Vec::new();
        match *self {
            Self::Registers(file) => {
                let mut image = file.image().to_vec();
                let mut touched = Vec::new();
                for setting in settings {
                    let (field, code) =
                        part.map.encode(*setting).ok_or_else(|| no_field(setting))?;
                    let byte = &mut image[usize::from(field.register)];
                    *byte = field.with_code(*byte, code);
                    touched.push(field.register);
                }
                // Enable the display last and disable it first, so that it never runs without a
                // clock.
                let de = part.map.de;
                let is_on = de.get(&image) == 1;
                touched.sort_by_key(|&at| ((at == de.register) == is_on, at));
                touched.dedup();
                for at in touched {
                    ops.push(chip.write(at, &[image[usize::from(at)] & part.defined_bits(at)]));
                }
            }
            Self::Cascade(Cascade { mut control, .. }) => {
                for setting in settings {
                    match *setting {
                        Setting::Mux(mux) => control.duplex = mux != Mux::Static,
                        Setting::Bank(bank) => control.bank_b = bank == Bank::B,
                        // A PCF8577C always has these settings, so there is nothing to write.
                        Setting::Bias(_) | Setting::Display(true) => {}
                        _ => return Err(no_field(setting)),
                    }
                }
                ops.push(chip.write(control.byte(0, 0), &[]));
            }
        }
        settings
            .iter()
            .try_for_each(|setting| check_value(part, *setting))?;
        Ok(ops)
    }
}

/// Checks that the part supports the value of `setting`. The part is known to have the field.
fn check_value(part: &Part, setting: Setting) -> Result<(), Unsupported> {
    let (value, choices) = match setting {
        Setting::Mux(mux) if !part.muxes.contains(&mux) => {
            (mux.to_string(), join(part.muxes, ", "))
        }
        Setting::Bias(bias) if !part.biases.contains(&bias) => {
            (bias.to_string(), join(part.biases, ", "))
        }
        Setting::Frame(frame) if !part.map.frames().contains(&frame) => {
            (frame.to_string(), join(part.map.frames(), ", "))
        }
        _ => return Ok(()),
    };
    Err(Unsupported::Value {
        part: part.name,
        key: setting.key(),
        value,
        choices,
    })
}
