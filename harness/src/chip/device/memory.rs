//! Follows the traffic to a chip of either family, to know what it should hold and answer.

use super::cascade::{self, Cascade};
use super::chip::Chip;
use super::register_file::RegisterFile;
use crate::base::text::join;
use crate::base::wire::{Direction, Op, SPI_READ};
use crate::chip::part::drive::Mode;
use crate::chip::part::settings::{Bank, Mux, Setting};
use crate::chip::part::{Family, Part};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ShadowState {
    Registers(RegisterFile),
    Cascade(Cascade),
}

/// What a conforming chip makes of one transfer.
#[derive(Debug, Default)]
pub(crate) struct Prediction {
    /// For each I²C address and written byte.
    pub acks: Vec<bool>,
    /// The register behind each byte read, where the data sheet says.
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

    /// Before anything of the chip has been seen.
    pub fn unknown(part: &Part) -> Self {
        match part.family {
            Family::Registers => Self::Registers(RegisterFile::unknown(part.map)),
            Family::Cascade => Self::Cascade(Cascade::unknown()),
        }
    }

    /// Each register's contents, where those are known.
    pub fn values(&self) -> Vec<Option<u8>> {
        match self {
            Self::Registers(file) => file.values().collect(),
            Self::Cascade(cascade) => (0..cascade::REGISTERS)
                .map(|at| cascade.value(at))
                .collect(),
        }
    }

    /// Whether [`Memory::is_lit`] is more than a guess.
    pub fn knows(&self, row: u8, segment: u8) -> bool {
        match self {
            Self::Registers(file) => file.knows(row, segment),
            Self::Cascade(cascade) => cascade.value(cascade.home(row, segment)).is_some(),
        }
    }

    pub fn registers(&self) -> Option<&RegisterFile> {
        match self {
            Self::Registers(file) => Some(file),
            Self::Cascade(_) => None,
        }
    }

    /// Whether the data sheet says what every register holds.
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

    /// A bit for each row of `mode` in which a segment is lit.
    pub fn column(&self, mode: &Mode, segment: u8) -> u8 {
        (0..mode.mux.backplanes())
            .map(|row| u8::from(self.is_lit(row, segment)) << row)
            .sum()
    }

    /// Takes account of a transfer. Any other op changes nothing.
    pub fn apply(&mut self, chip: &Chip, op: &Op) -> Prediction {
        let mut prediction = Prediction::default();
        match op {
            Op::I2c(messages) => {
                for message in messages {
                    let (written, read) = message.whole_bytes();
                    let ours = message.address == chip.address;
                    prediction.acks.push(ours);
                    if ours {
                        self.write(chip, written, &mut prediction);
                        self.read(read, &mut prediction);
                    } else {
                        prediction.acks.extend(vec![false; written.len()]);
                        prediction.reads.extend(vec![None; read]);
                    }
                    if let (Self::Registers(file), Direction::Read(_), Some(_), true) =
                        (&mut *self, &message.direction, message.cut, ours)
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
                file.point(*at);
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

    /// The transfers that make `settings` so and keep every other field.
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
                // The display goes on last and off first, so that it never runs without a clock.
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
                        // It has these, and no way to change them.
                        Setting::Bias(_) | Setting::Display(true) => {}
                        _ => return Err(no_field(setting)),
                    }
                }
                ops.push(chip.write(control.byte(0, 0), &[]));
            }
        }
        settings
            .iter()
            .try_for_each(|setting| offered(part, *setting))?;
        Ok(ops)
    }
}

/// Checks that the part has this value of a field that it has.
fn offered(part: &Part, setting: Setting) -> Result<(), Unsupported> {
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
